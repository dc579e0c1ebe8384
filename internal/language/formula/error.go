package formula

import (
	"fmt"
	"strings"
	"unicode"
)

// Source is the text of a formula.
type Source string

// Errorf returns an error that draws a caret under the part of s that at spans.
func (s Source) Errorf(at Span, format string, args ...any) error {
	const margin = 60 // runes kept on each side, so that the caret stays under its line
	flat := func(part Source) []rune {
		return []rune(strings.Map(func(r rune) rune {
			if unicode.IsSpace(r) || unicode.IsControl(r) {
				return ' '
			}
			return r
		}, string(part)))
	}
	before, inside, after := flat(s[:at.Start]), flat(s[at.Start:at.End]), flat(s[at.End:])
	if len(before) > margin {
		before = append([]rune("…"), before[len(before)-margin:]...)
	}
	if len(after) > margin {
		after = append(after[:margin], '…')
	}
	return fmt.Errorf("%s\n  %s%s%s\n  %s%s", fmt.Sprintf(format, args...),
		string(before), string(inside), string(after),
		strings.Repeat(" ", len(before)), strings.Repeat("^", max(1, len(inside))))
}
