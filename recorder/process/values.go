package process

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/loadtape/loadtape/recorder/internal/text"
)

var decimalSyntax = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// parseProbability refuses what strconv would let through: NaN, hexadecimal, underscores.
func parseProbability(s string) (float64, error) {
	p, err := strconv.ParseFloat(s, 64)
	if !decimalSyntax.MatchString(s) || err != nil || p > 1 {
		return 0, fmt.Errorf("%.40q is not a probability: give a number from 0 to 1, such as 0.6", s)
	}
	return p, nil
}

// eachValue calls use for each line of the file named by "@path" that is neither blank nor a # comment.
func eachValue(name string, data []byte, use func(string) error) error {
	name = strings.TrimPrefix(name, "@")
	decoded, err := io.ReadAll(text.Decode(bufio.NewReader(bytes.NewReader(data))))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	number, values := 0, 0
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(decoded))) {
		number++
		if line = strings.TrimSpace(strings.Trim(line, text.BOM+"\x1a")); line == "" || line[0] == '#' {
			continue
		}
		if err := use(line); err != nil {
			return fmt.Errorf("%s line %d: %w (one a line; # starts a comment)", name, number, err)
		}
		values++
	}
	if values == 0 {
		return fmt.Errorf("%s holds no values: write one a line", name)
	}
	return nil
}
