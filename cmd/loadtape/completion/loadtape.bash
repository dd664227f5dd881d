# Completion for loadtape. To use it: source <(loadtape completion bash)
_loadtape() {
  local line=${COMP_LINE:0:COMP_POINT} words=() word= quote= escaped= char i kind candidate
  # COMP_WORDS keeps quotes and is split at = : and @, so the line is split here, without eval.
  for ((i = 0; i < ${#line}; i++)); do
    char=${line:i:1}
    if [[ $escaped ]]; then word+=$char escaped=
    elif [[ $char == '\' && $quote != "'" ]]; then escaped=1
    elif [[ $char == "$quote" ]]; then quote=
    elif [[ ! $quote && $char == [\"\'] ]]; then quote=$char
    elif [[ $quote || $char != ' ' ]]; then word+=$char
    elif [[ $word ]]; then words+=("${word/#\~\//$HOME/}") word=
    fi
  done
  # Bash replaces only $2, the part of the word after the last such character.
  local kept=
  [[ $word == *"$2" ]] && kept=${word%"$2"}
  COMPREPLY=()
  {
    read -r kind
    while IFS= read -r candidate; do
      [[ $candidate == "$word"* && ($candidate != -* || $word == -*) ]] || continue
      candidate=${candidate#"$kept"}
      if [[ ! $quote ]]; then printf -v candidate %q "$candidate"
      elif [[ $candidate == *[\"\'\\\$\`!]* ]]; then continue
      fi
      COMPREPLY+=("$candidate")
    done
  } < <("${words[0]}" __complete "${words[@]:1}" 2>/dev/null)
  if [[ $kind == files && ${#COMPREPLY[@]} -eq 0 ]]; then compopt -o default 2>/dev/null; fi
  return 0
}
complete -F _loadtape loadtape
