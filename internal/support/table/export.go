package table

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
)

var markdownText = strings.NewReplacer(`\`, `\\`, "|", `\|`, "*", `\*`, "_", `\_`, "`", "\\`", "[", `\[`, "$", `\$`, "~", `\~`, "<", "&lt;", "&", "&amp;")

// Markdown renders a table that has a header.
func (t Table) Markdown() string {
	rule := make([]string, len(t.Header))
	for j := range rule {
		if rule[j] = "---:"; t.left(j) {
			rule[j] = "---"
		}
	}
	var b strings.Builder
	for _, row := range append([][]string{t.Header, rule}, t.Rows...) {
		for _, cell := range row {
			b.WriteString("| " + strings.ReplaceAll(markdownText.Replace(oneLine(cell)), ` \[`, " [") + " ")
		}
		b.WriteString("|\n")
	}
	return b.String()
}

var latexText = strings.NewReplacer(`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`, "[", "{[}", "*", "{*}")

// LaTeX renders a table that has a header, as a tabular that needs no package.
func (t Table) LaTeX() string {
	columns := ""
	for j := range t.Header {
		columns += map[bool]string{true: "l", false: "r"}[t.left(j)]
	}
	line := func(row []string) string {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = latexText.Replace(oneLine(cell)); !t.left(j) && strings.HasPrefix(cell, "-") {
				cells[j] = "$-$" + cells[j][1:]
			}
		}
		return strings.Join(cells, " & ") + ` \\` + "\n"
	}
	var b strings.Builder
	b.WriteString(`\begin{tabular}{` + columns + "}\n\\hline\n" + line(t.Header) + "\\hline\n")
	for _, row := range t.Rows {
		b.WriteString(line(row))
	}
	return b.String() + "\\hline\n\\end{tabular}\n"
}

// Markdown renders a paragraph for each warning.
func (w Warnings) Markdown() string { return w.paragraphs("**Warning:** ", markdownText) }

// LaTeX renders a paragraph for each warning.
func (w Warnings) LaTeX() string { return w.paragraphs(`\textbf{Warning:} `, latexText) }

func (w Warnings) paragraphs(lead string, text *strings.Replacer) (out string) {
	for _, message := range w {
		out += lead + text.Replace(oneLine(message)) + "\n\n"
	}
	return out
}

// WriteCSV writes rows. A spreadsheet would run text that starts like a formula, so
// that gains an apostrophe.
func WriteCSV(w io.Writer, rows func(yield func([]string) bool)) error {
	out := csv.NewWriter(w)
	for row := range rows {
		for j, cell := range row {
			if cell != "" && strings.ContainsAny(cell[:1], "=+-@\t\r") {
				if _, err := strconv.ParseFloat(cell, 64); err != nil {
					row[j] = "'" + cell
				}
			}
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
