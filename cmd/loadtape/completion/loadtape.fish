# Completion for loadtape. To use it: loadtape completion fish | source
function __loadtape_complete
    set -l words (commandline -opc | string replace -r '^~/' "$HOME/")
    set -l word (commandline -ct)
    set -l program $words[1]
    set -e words[1]
    set -l reply ($program __complete $words 2>/dev/null)
    test "$reply[1]" = files; and __fish_complete_path "$word"
    set -e reply[1]
    if string match -q -- '-*' "$word"
        string join \n -- $reply
    else
        string match -v -- '-*' $reply
    end
end
complete -c loadtape -f -a '(__loadtape_complete)'
