#compdef loadtape
# Completion for loadtape. To use it, after compinit: source <(loadtape completion zsh)
_loadtape() {
  local -a before reply
  before=("${(@Q)words[1,CURRENT-1]}")
  before=("${(@)before/#\~\//$HOME/}")
  reply=("${(@f)$("$before[1]" __complete "${(@)before[2,-1]}" 2>/dev/null)}")
  [[ $PREFIX == -* ]] || reply=("${(@)reply:#-*}")
  compadd -- "${(@)reply[2,-1]}"
  [[ $reply[1] != files ]] || _files
}
if [[ $funcstack[1] == _loadtape ]]; then _loadtape "$@"; else compdef _loadtape loadtape; fi
