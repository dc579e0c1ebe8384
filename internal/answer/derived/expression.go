package derived

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// evaluate returns the draws of arithmetic on the parameters, and its syntax. It takes the parameters as the
// columns of a frame, and the expression as a formula's response.
func evaluate(f *answer.Fit, text string) ([]float64, formula.Node, error) {
	names := answer.NamesOf(slices.Concat(f.Posterior.Layout.Parameters, f.Posterior.Layout.Entries))
	quoted, err := expression{text, names}.quoted()
	if err != nil {
		return nil, nil, err
	}
	parsed, err := formula.Parse("I(" + quoted + ") ~ 1")
	if err != nil {
		return nil, nil, reworded(text, err)
	}
	var columns []column.Column
	for _, name := range parsed.Columns() {
		k := slices.IndexFunc(names, func(known string) bool { return quotable(known) == name.Text })
		if k < 0 {
			return nil, nil, fmt.Errorf("in %q: %s", text, unknownParameter(name.Text, names))
		}
		draws, _ := f.Draws(context.Background(), names[k])
		columns = append(columns, column.Column{Name: name.Text, Kind: column.Numeric, Numbers: slices.Concat(draws...)})
	}
	d, err := design.Learn(context.Background(), parsed, columns)
	if err != nil {
		return nil, nil, reworded(text, err)
	}
	return d.Response.Values, formula.Children(parsed.Response)[0], nil
}

var inTermsOfDraws = strings.NewReplacer(
	"the response must use a column", "there is no parameter in it",
	"the response: ", "",
	"; a column name with spaces needs backticks", "",
	"; put a column name that holds it in backticks", "",
	", and a column name that holds it needs backticks", "",
	"a formula has a ~, and a comparison ==", "a comparison has ==",
	" is missing here", " is missing",
	" is missing before this", " is missing",
	"as in I((a > 0)*(b > 0))", "as in (a > 0)*(b > 0)",
	" in row ", " in draw ",
	"column", "parameter",
)

// reworded returns an error about the formula that stands for an expression as one about the expression.
func reworded(text string, err error) error {
	message, _, _ := strings.Cut(err.Error(), "\n") // the rest shows the formula
	return fmt.Errorf("in %q: %s", text, inTermsOfDraws.Replace(message))
}

func unknownParameter(name string, names []string) string {
	if strings.HasPrefix(name, "b(") {
		return fmt.Sprintf("%s is a subject's effect, which an expression cannot use; Draws gives it", name)
	}
	if slices.Contains(names, "log("+name+")") {
		return fmt.Sprintf("%s has a predictor, whose intercept is log(%[1]s); for its value there, write exp(log(%[1]s))", name)
	}
	if slices.Contains(names, "logit("+name+")") {
		return fmt.Sprintf("%s has a predictor, whose intercept is logit(%[1]s); for its value there, "+
			"write 1/(1 + exp(-logit(%[1]s)))", name)
	}
	return fmt.Sprintf("the model has no parameter %q; %s", name, suggest.Hint(name, names))
}

func quotable(name string) string { return strings.ReplaceAll(name, "`", "'") }

// expression is a text in which parameters' names, such as sd(t|id) or arm[drug]:t, stand among the operators.
type expression struct {
	text  string
	names []string
}

var (
	leadingWord   = regexp.MustCompile(`^[\pL\pN\pM_.]+`)
	continuesName = regexp.MustCompile(`^[\pL\pN\pM_.(\[:]`)
	leadingNumber = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	// leadingSyntax matches the words that name no parameter: a constant, an argument's name, and %in% c(…).
	leadingSyntax = regexp.MustCompile(`^((pi|TRUE|FALSE)\b|%in%(\s*c\b)?|(digits|test|yes|no)\s*=|"[^"]*"|'[^']*')`)
)

// quoted returns the text with backticks round each name, or an error that points at a word that is none.
func (e expression) quoted() (string, error) {
	if strings.TrimSpace(e.text) == "" {
		return "", errors.New(`the expression is empty; write one like "exp(time)"`)
	}
	var out strings.Builder
	depth := 0
	for at := 0; at < len(e.text); {
		piece, length, err := e.next(at)
		if err != nil {
			return "", err
		}
		depth += map[string]int{"(": 1, ")": -1}[piece]
		if depth < 0 {
			return "", e.errorAt(at, length, "this parenthesis closes nothing")
		}
		out.WriteString(piece)
		at += length
	}
	if depth > 0 {
		return "", fmt.Errorf("in %q: a parenthesis is never closed", e.text)
	}
	return out.String(), nil
}

// next returns what to write for the piece of text at some place, and that piece's length.
func (e expression) next(at int) (string, int, error) {
	rest := e.text[at:]
	if name, length := e.longestName(rest); length > 0 {
		return "`" + quotable(name) + "`", length, nil
	}
	for _, pattern := range []*regexp.Regexp{leadingNumber, leadingSyntax} {
		if match := pattern.FindString(rest); match != "" {
			return match, len(match), nil
		}
	}
	word := leadingWord.FindString(rest)
	if word == "" && rest[0] != '`' {
		return rest[:1], 1, nil
	}
	meant := rest[:nameLength(rest)]
	functions := design.ArithmeticFunctions()
	after := strings.TrimLeft(rest[len(word):], " ")
	isCall := strings.HasPrefix(after, "(") && len(meant) <= len(rest)-len(after)+bracketLength(after)
	switch {
	case isCall && slices.Contains(functions, word):
		return word, len(word), nil
	case isCall && !e.mayBeName(meant):
		return "", 0, e.errorAt(at, len(word), "there is no function "+word+"; "+suggest.Function(word, functions))
	}
	return "", 0, e.errorAt(at, len(meant), unknownParameter(strings.Trim(meant, "`"), e.names))
}

// mayBeName reports whether what looks like a call is more likely a slip for a parameter, such as sd(t|id).
func (e expression) mayBeName(call string) bool {
	function, arguments, _ := strings.Cut(call, "(")
	return strings.Contains(arguments, "|") && !strings.Contains(arguments, "(") ||
		slices.ContainsFunc(e.names, func(name string) bool { return strings.HasPrefix(name, function+"(") })
}

func (e expression) errorAt(at, length int, message string) error {
	return formula.Source(e.text).Errorf(formula.Span{Start: at, End: at + length}, "%s", message)
}

// longestName returns the longest name with which a text starts, and its length there.
func (e expression) longestName(text string) (best string, length int) {
	for _, name := range e.names {
		for _, spelling := range []string{name, "`" + name + "`"} {
			end := matchLength(text, spelling)
			if end > length && !continuesName.MatchString(text[end:]) {
				best = name
				length = end
			}
		}
	}
	return best, length
}

// matchLength returns how much of a text spells a name, or 0. Spaces are forgiven within its parentheses, lest the
// coefficient hinge(t, 2) be taken for a function of the coefficient t.
func matchLength(text, name string) int {
	at, depth := 0, 0
	for _, b := range []byte(name) {
		for depth > 0 && at < len(text) && text[at] == ' ' && b != ' ' {
			at++
		}
		if at == len(text) || text[at] != b {
			return 0
		}
		depth += nesting(b)
		at++
	}
	return at
}

// nameLength returns how much of a text would be one name, with its brackets and colons.
func nameLength(text string) int {
	if text[0] == '`' {
		inside, _, _ := strings.Cut(text[1:], "`")
		return min(len(inside)+2, len(text))
	}
	at := 0
	for continuesName.MatchString(text[at:]) {
		at += max(1, len(leadingWord.FindString(text[at:])), bracketLength(text[at:]))
	}
	return at
}

// bracketLength returns the length of a text up to the bracket that closes its first, or 0 if it starts with none.
func bracketLength(text string) int {
	depth := 0
	for at, b := range []byte(text) {
		depth += nesting(b)
		if depth <= 0 && at == 0 {
			return 0
		}
		if depth == 0 {
			return at + 1
		}
	}
	return len(text)
}

func nesting(b byte) int {
	switch b {
	case '(', '[':
		return 1
	case ')', ']':
		return -1
	}
	return 0
}
