// Package table lays out reports once and renders them as text, HTML, Markdown or LaTeX. The
// HTML needs no style sheet or script, so it survives in an untrusted notebook.
package table

import (
	"html"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Block is a part of a report.
type Block interface {
	Text() string
	HTML() string
}

// Report is blocks shown one under another.
type Report []Block

// Text renders the blocks with a blank line between them.
func (r Report) Text() string { return r.join(Block.Text, "\n\n") }

// HTML renders the blocks.
func (r Report) HTML() string { return r.join(Block.HTML, "\n") }

func (r Report) join(render func(Block) string, gap string) string {
	var parts []string
	for _, b := range r {
		if part := render(b); part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, gap)
}

// Heading names what follows it.
type Heading string

// Text renders the heading.
func (h Heading) Text() string { return string(h) }

// HTML renders the heading.
func (h Heading) HTML() string { return "<p><strong>" + escape(string(h)) + "</strong></p>" }

// Note is a remark.
type Note string

// Text renders the note.
func (n Note) Text() string { return wrap(string(n)) }

// HTML renders the note.
func (n Note) HTML() string { return "<p>" + escape(string(n)) + "</p>" }

// Warnings are things the reader must not miss.
type Warnings []string

// Text renders the warnings.
func (w Warnings) Text() string {
	lines := make([]string, len(w))
	for i, message := range w {
		lines[i] = wrap("Warning: " + message)
	}
	return strings.Join(lines, "\n")
}

// HTML renders the warnings, tinted so as to read on light and dark themes.
func (w Warnings) HTML() string {
	var b strings.Builder
	for _, message := range w {
		b.WriteString(`<p style="border-left:4px solid #e69f00;background-color:rgba(230,159,0,0.15);padding:6px 10px">` +
			"<strong>Warning:</strong> " + escape(message) + "</p>")
	}
	return b.String()
}

// Failure is an error message, which may hold a caret under a formula.
type Failure string

// Text renders the message.
func (f Failure) Text() string { return "Error: " + string(f) }

// HTML renders the message.
func (f Failure) HTML() string {
	return `<pre style="border-left:4px solid #d55e00;background-color:rgba(213,94,0,0.15);padding:6px 10px;margin:0;white-space:pre-wrap;word-break:normal">` +
		escape(f.Text()) + "</pre>"
}

// Table is a grid of cells. Columns hold numbers, set flush right, unless Words says otherwise.
type Table struct {
	Header []string // may be nil
	Rows   [][]string
	Words  func(column int) bool
}

// Leading returns a Words function for a table whose first n columns are words.
func Leading(n int) func(int) bool { return func(column int) bool { return column < n } }

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

func (t Table) left(column int) bool { return t.Words != nil && t.Words(column) }

// Text renders the table in aligned columns.
func (t Table) Text() string {
	rows := t.Rows
	if t.Header != nil {
		rows = append([][]string{t.Header}, rows...)
	}
	widths := map[int]int{}
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	lines := make([]string, len(rows))
	for i, row := range rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			gap := strings.Repeat(" ", widths[j]-utf8.RuneCountInString(cell))
			if cells[j] = gap + oneLine(cell); t.left(j) {
				cells[j] = oneLine(cell) + gap
			}
		}
		lines[i] = strings.TrimRight(strings.Join(cells, "  "), " ")
	}
	return strings.Join(lines, "\n")
}

// HTML renders the table.
func (t Table) HTML() string {
	var b strings.Builder
	b.WriteString(`<table style="margin-left:0;table-layout:auto">`)
	if t.Header != nil {
		b.WriteString("<thead>" + t.htmlRow("th", t.Header) + "</thead>")
	}
	b.WriteString("<tbody>\n")
	for _, row := range t.Rows {
		b.WriteString(t.htmlRow("td", row))
	}
	return b.String() + "</tbody></table>"
}

func (t Table) htmlRow(tag string, cells []string) string {
	var b strings.Builder
	for j, cell := range cells {
		side := "right"
		if t.left(j) {
			side = "left"
		}
		b.WriteString("<" + tag + ` style="text-align:` + side + `">` + escape(cell) + "</" + tag + ">")
	}
	return "<tr>" + b.String() + "</tr>\n"
}

// escape makes s plain text in HTML. MathJax does not pair dollar signs or
// backslashed brackets that lie in different elements.
func escape(s string) string {
	return strings.NewReplacer("$", "<span>$</span>", `\`, `<span>\</span>`).Replace(html.EscapeString(s))
}

func oneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

// wrap breaks a paragraph between its sentences, so that each starts a line.
func wrap(s string) string {
	const width = 100
	if utf8.RuneCountInString(s) <= width {
		return s
	}
	return strings.ReplaceAll(s, ". ", ".\n")
}
