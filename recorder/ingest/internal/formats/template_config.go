package formats

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

var (
	commentLine      = lazyPattern(`(?m)^[ \t]*#.*\n`)
	envoyVariable    = lazyPattern(`%(START_TIME|DURATION|UPSTREAM_HOST)[%(]`)
	nginxDirective   = lazyPattern(`(?m)(?:^|[;{}])\s*(log_format)\s`)
	haproxyDirective = lazyPattern(`(?m)^[ \t]*log-format\s`)
	haproxyVariable  = lazyPattern(`HAPROXY_\w+_LOG_FMT|%(\{[^}]*\})?(s|si|b|t|tr|Ta|Tt|ci)\b`)
)

// Compile reads an nginx log_format, an HAProxy log-format or an Envoy format string, as it stands in their config.
func Compile(config string) (*Format, error) {
	config = strings.TrimSpace(commentLine().ReplaceAllString(strings.TrimSpace(config), ""))
	switch {
	case envoyVariable().MatchString(config):
		return compileEnvoy(config)
	case nginxDirective().MatchString(config):
		return compileNginx(config)
	case haproxyDirective().MatchString(config) || haproxyVariable().MatchString(config):
		return compileHAProxy(config)
	case strings.Contains(config, "$"):
		return compileNginx(config)
	}
	return nil, errors.New("it has no variable of nginx ($upstream_addr), HAProxy (%s) or Envoy (%UPSTREAM_HOST%); " +
		"put it in single quotes, or in a file named as @FILE, so that the shell leaves them in")
}

// configWords splits a directive as nginx and HAProxy do: quotes group, a backslash
// escapes, and outside quotes a # starts a comment and any of stops ends the directive.
func configWords(directive, stops string) (words []string) {
	var word strings.Builder
	var quote byte
	inWord := false
	for i := 0; i < len(directive) && (quote != 0 || strings.IndexByte(stops, directive[i]) < 0); i++ {
		switch c := directive[i]; {
		case c == '\\' && i+1 < len(directive) && strings.IndexByte("\\'\" #tn", directive[i+1]) >= 0:
			i++
			word.WriteString(strings.NewReplacer("t", "\t", "n", "\n").Replace(directive[i : i+1]))
			inWord = true
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, inWord = c, true
		case quote == 0 && c == '#' && !inWord:
			i += strings.IndexByte(directive[i:]+"\n", '\n')
		case quote != 0 || c > ' ':
			word.WriteByte(c)
			inWord = true
		case inWord:
			words, inWord = append(words, word.String()), false
			word.Reset()
		}
	}
	if inWord {
		words = append(words, word.String())
	}
	return words
}

var errSeveralLayouts = errors.New("it has several layouts: paste only the one that wrote this log")

// nginxStrings matches the arguments of a log_format, with or without its name.
var nginxStrings = lazyPattern(`(?s)^([\w.-]+\s+)?(?:escape=\w+\s+)?((?:(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\s*(?:#[^\n]*\s*)?)+)(;.*)?$`)

// nginxLayout returns the text that a log_format directive, or part of one, stands for.
func nginxLayout(config string) (string, error) {
	var layouts []string
	for _, at := range nginxDirective().FindAllStringSubmatchIndex(config, -1) {
		words := configWords(config[at[2]:], ";")
		if words = words[min(2, len(words)):]; len(words) > 0 && strings.HasPrefix(words[0], "escape=") {
			words = words[1:]
		}
		layouts = append(layouts, strings.Join(words, ""))
	}
	if len(layouts) > 0 {
		usable := slices.DeleteFunc(slices.Clone(layouts), func(layout string) bool { return !strings.Contains(layout, "upstream_addr") })
		if len(usable) > 1 {
			return "", errSeveralLayouts
		}
		return append(usable, layouts...)[0], nil
	}
	if m := nginxStrings().FindStringSubmatch(config); m != nil {
		// On one line and without a semicolon, "$a" "$b" is the layout itself.
		words := configWords(m[2], ";")
		if len(words) == 1 || m[3] != "" || strings.Contains(m[2], "\n") || m[1] == "" && m[2][0] == '\'' {
			return strings.Join(words, ""), nil
		}
	}
	return strings.ReplaceAll(config, `\t`, "\t"), nil
}

var nextDirective = lazyPattern(`\n\s*[a-z]`)

// haproxyLayoutOf returns the text that a log-format directive, or its argument, stands for.
func haproxyLayoutOf(config string) (string, error) {
	switch found := haproxyDirective().FindAllStringIndex(config, 2); len(found) {
	case 2:
		return "", errSeveralLayouts
	case 1:
		return strings.Join(configWords(nextDirective().Split(config[found[0][1]:], 2)[0], ""), " "), nil
	}
	if words := configWords(config, ""); len(words) == 1 && config[0] != '{' {
		return words[0], nil
	}
	return config, nil
}

var (
	envoyTextKey = lazyPattern(`(?m)(?:(?:^|[{,])[ \t-]*|(?:source|Source|format)"?:\s*)` +
		`"?(?:inline_string|inlineString|text_format|textFormat|format|text|accessLogFormat)"?[ \t]*:\s*([|>]-?\s+)?`)
	singleQuoted = lazyPattern(`^'((?:[^']|'')*)'`)
	lineBreak    = lazyPattern(`\s*\n\s*`)
)

// envoyLayout returns the text that YAML or JSON config, or a value in it, stands for.
func envoyLayout(config string) string {
	// Of nested keys, the last before the layout is its own.
	keys := envoyTextKey().FindAllStringIndex(config[:envoyOperator().FindStringIndex(config + "%%")[0]], -1)
	if len(keys) > 0 {
		config = config[keys[len(keys)-1][1]:]
	}
	lines := strings.Split(config, "\n")
	for len(lines) > 1 && !strings.Contains(lines[len(lines)-1], "%") {
		lines = lines[:len(lines)-1]
	}
	layout := strings.TrimSpace(lineBreak().ReplaceAllString(strings.Join(lines, "\n"), " "))
	// The quotes are the config's only if no operator follows them.
	if quoted, err := strconv.QuotedPrefix(layout); err == nil && !strings.Contains(layout[len(quoted):], "%") {
		unquoted, _ := strconv.Unquote(quoted) // QuotedPrefix has checked it
		return unquoted
	}
	if m := singleQuoted().FindStringSubmatch(layout); m != nil && !strings.Contains(layout[len(m[0]):], "%") {
		layout = strings.ReplaceAll(m[1], "''", "'")
	}
	return strings.NewReplacer(`\n`, "", `\"`, `"`, `\t`, "\t").Replace(strings.TrimSuffix(layout, ","))
}
