package reader

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"
)

// delimited splits text by a separator, which it finds if that is zero.
func delimited(text string, separator rune) (source, error) {
	if rest, ok := strings.CutPrefix(strings.TrimPrefix(text, `"`), "sep="); ok && len(rest) > 1 && strings.ContainsRune("\r\n\"", rune(rest[1])) {
		separator, text = cmp.Or(separator, rune(rest[0])), strings.TrimPrefix(rest[1:], `"`) // Excel's way to declare it
	}
	if separator == 0 {
		separator = sniff(text)
	}
	if separator < 0 || separator >= utf8.RuneSelf || strings.ContainsRune("\"\r\n", separator) {
		return source{}, fmt.Errorf("%q cannot be the separator", separator)
	}
	return source{split(text, byte(separator)), separator, strings.Count(text, "\n"), len(text)}, nil
}

// sniff picks the separator under which most of the first records have one width.
// Commas come late, because they also stand in numbers.
func sniff(text string) rune {
	best, most := ',', 0
	for _, separator := range "\t;|, " {
		records, _ := head(split(text[:min(len(text), 1<<22)], byte(separator)))
		width, count := commonest(records, func(r record) int {
			if separator == ' ' && slices.ContainsFunc(r.cells, func(cell string) bool { return strings.HasSuffix(cell, ",") || strings.HasSuffix(cell, ";") }) {
				return 1
			}
			return len(r.cells)
		})
		if width > 1 && count > most {
			best, most = separator, count
		}
	}
	return best
}

// split is a tokeniser of its own because encoding/csv cannot split on blanks or bare
// carriage returns, and either refuses a quote inside a cell or lets an unclosed one
// swallow the lines after it. Cells are slices of the text.
func split(text string, separator byte) iter.Seq[record] {
	return func(yield func(record) bool) {
		s := scanner{text: text, separator: separator, line: 1}
		s.ends['\n'], s.ends['\r'], s.ends['\t'] = true, true, separator == ' '
		s.ends[separator] = true
		var cells []string
		for s.at < len(text) {
			r := record{line: s.line}
			if cells, r.err = s.record(cells[:0]); r.err == nil && filled(cells) == 0 {
				continue
			}
			if r.cells = cells; !yield(r) || r.err != nil {
				return
			}
		}
	}
}

type scanner struct {
	text      string
	separator byte
	ends      [256]bool // the bytes that end a cell
	at, line  int
}

func (s *scanner) record(cells []string) ([]string, error) {
	for {
		s.skipBlanks()
		if s.separator != ' ' || !s.atLineEnd() {
			cell, err := s.cell()
			if err != nil {
				return nil, err
			}
			if cells = append(cells, cell); len(cells) > MaxColumns {
				return nil, fmt.Errorf("line %d has more than the limit of %d columns", s.line, MaxColumns)
			}
		}
		if s.atLineEnd() {
			if strings.HasPrefix(s.text[s.at:], "\r\n") {
				s.at++
			}
			s.at, s.line = s.at+1, s.line+1
			return cells, nil
		}
		s.at++
	}
}

func (s *scanner) atLineEnd() bool {
	return s.at >= len(s.text) || s.text[s.at] == '\n' || s.text[s.at] == '\r'
}

func (s *scanner) atCellEnd() bool {
	return s.at >= len(s.text) || s.ends[s.text[s.at]]
}

func (s *scanner) skipBlanks() {
	for s.at < len(s.text) && (s.text[s.at] == ' ' || s.text[s.at] == '\t' && s.separator != '\t') {
		s.at++
	}
}

func (s *scanner) cell() (string, error) {
	if strings.HasPrefix(s.text[s.at:], `="`) { // how Excel is made to keep leading zeros
		s.at++
	}
	if s.at < len(s.text) && s.text[s.at] == '"' {
		return s.quoted()
	}
	return s.bare(), nil
}

func (s *scanner) bare() string {
	rest, n := s.text[s.at:], 0
	for n < len(rest) && !s.ends[rest[n]] {
		n++
	}
	s.at += n
	return strings.TrimSpace(rest[:n])
}

// quoted reads a cell in quotes, within which a quote is doubled or, from R's
// write.table, follows a backslash.
func (s *scanner) quoted() (string, error) {
	start, opened, escapes := s.at+1, s.line, false
	for s.at = start; ; {
		next := strings.IndexByte(s.text[s.at:], '"')
		if next < 0 {
			return "", fmt.Errorf("line %d opens a quote that is never closed", opened)
		}
		end := s.at + next
		if s.at = end + 1; strings.HasPrefix(s.text[s.at:], `"`) && (s.text[end-1] != '\\' || s.separator != ' ') {
			s.at, escapes = s.at+1, true
			continue
		}
		if s.separator != ' ' {
			s.skipBlanks()
		}
		if s.text[end-1] == '\\' && (!s.atCellEnd() || s.separator == ' ') {
			escapes = true
			continue
		}
		if !s.atCellEnd() && !strings.ContainsAny(s.text[start:end], "\r\n"+string(s.separator)) { // "Sleep" study
			s.at = start - 1
			return s.bare(), nil
		} else if !s.atCellEnd() {
			return "", fmt.Errorf("line %d has a quoted cell with more text after it; is a quote missing?", opened)
		}
		cell := s.text[start:end]
		if s.line += strings.Count(cell, "\n"); escapes {
			cell = unescape.Replace(cell)
		}
		return strings.TrimSpace(cell), nil
	}
}

var unescape = strings.NewReplacer(`""`, `"`, `\"`, `"`)
