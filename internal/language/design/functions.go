package design

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/formula"
)

type scalar func(a, b float64) float64

// operation acts row by row on one or two arguments.
type operation struct {
	value scalar
	// slopes holds the derivative in each argument in which the operation is one-to-one.
	slopes [2]scalar
}

// function is a fixed operation, or else learns one from the values of its first argument.
type function struct {
	arity int
	fixed operation
	learn func(x []float64) (operation, error)
}

var functions = map[string]function{
	"I":      plain(1, linear(0, 1)),
	"log":    plain(1, unary(math.Log, func(a, _ float64) float64 { return 1 / a })),
	"log2":   plain(1, unary(math.Log2, func(a, _ float64) float64 { return 1 / (a * math.Ln2) })),
	"log10":  plain(1, unary(math.Log10, func(a, _ float64) float64 { return 1 / (a * math.Ln10) })),
	"log1p":  plain(1, unary(math.Log1p, func(a, _ float64) float64 { return 1 / (1 + a) })),
	"abs":    plain(1, unary(math.Abs, nil)),
	"pmin":   plain(2, operation{value: math.Min}),
	"pmax":   plain(2, operation{value: math.Max}),
	"round":  plain(2, operation{value: round}),
	"exp":    plain(1, unary(math.Exp, func(a, _ float64) float64 { return math.Exp(a) })),
	"sqrt":   plain(1, unary(math.Sqrt, func(a, _ float64) float64 { return 0.5 / math.Sqrt(a) })),
	"sin":    plain(1, unary(math.Sin, nil)),
	"cos":    plain(1, unary(math.Cos, nil)),
	"hinge":  plain(2, operation{value: func(a, knot float64) float64 { return max(a-knot, 0) }}),
	"center": {arity: 1, learn: func(x []float64) (operation, error) { return linear(stat.Mean(x, nil), 1), nil }},
	"scale":  {arity: 1, learn: learnScale},
}

func functionNames() []string {
	others := []string{"between", "bs", "car1", "cut", "days", "factor", "ifelse", "lag", "ns", "offset", "poly", "relevel", "within"}
	return slices.Sorted(slices.Values(slices.AppendSeq(others, maps.Keys(functions))))
}

// places says where the functions belong that have a meaning in just one part of a formula.
var places = map[string]string{
	"cens":      "on the left, as in y | cens(status) ~ t",
	"se":        "on the left, as in y | se(s) ~ t",
	"precision": "on the left, as in y | precision(w) ~ t",
	"frequency": "on the left, as in y | frequency(n) ~ t",
	"weights":   "on the left, as y | frequency(n) for repeated rows or y | precision(w) for unequal variances",
	"combined":  "in a statement of its own, as in y ~ t; sigma ~ combined()",
	"gr":        "after a bar, as in (t | gr(id, by = arm))",
	"value":     "among the terms of an event in Model.With, as in time | event(death) ~ drug + value(cd4, month)",
	"slope":     "among the terms of an event in Model.With, as in time | event(death) ~ drug + slope(cd4, month)",
	"doses":     "in a curve, as the whole dose of bolus() or oral()",
}

var operators = map[string]operation{
	"+": {func(a, b float64) float64 { return a + b }, [2]scalar{always(1), always(1)}},
	"-": {func(a, b float64) float64 { return a - b }, [2]scalar{always(1), always(-1)}},
	"*": {func(a, b float64) float64 { return a * b }, [2]scalar{
		func(_, b float64) float64 { return b }, func(a, _ float64) float64 { return a }}},
	"/": {func(a, b float64) float64 { return a / b }, [2]scalar{
		func(_, b float64) float64 { return 1 / b }, func(a, b float64) float64 { return -a / (b * b) }}},
	"^":  {math.Pow, [2]scalar{powerSlope, func(a, b float64) float64 { return math.Log(a) * math.Pow(a, b) }}},
	"==": test(func(a, b float64) bool { return a == b }),
	"!=": test(func(a, b float64) bool { return a != b }),
	"<":  test(func(a, b float64) bool { return a < b }),
	"<=": test(func(a, b float64) bool { return a <= b }),
	">":  test(func(a, b float64) bool { return a > b }),
	">=": test(func(a, b float64) bool { return a >= b }),
}

var signs = map[string]operation{"+": linear(0, 1), "-": linear(0, -1)}

func plain(arity int, op operation) function {
	return function{arity: arity, fixed: op}
}

func unary(f func(float64) float64, slope scalar) operation {
	return operation{func(a, _ float64) float64 { return f(a) }, [2]scalar{slope}}
}

func linear(centre, scale float64) operation {
	return unary(func(a float64) float64 { return (a - centre) / scale }, always(1/scale))
}

func always(c float64) scalar { return func(_, _ float64) float64 { return c } }

func test(holds func(a, b float64) bool) operation {
	return operation{value: func(a, b float64) float64 { return indicator(holds(a, b)) }}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// powerSlope is NaN for an even power, which is not one-to-one.
func powerSlope(a, b float64) float64 {
	if math.Mod(b, 2) == 0 {
		return math.NaN()
	}
	return b * math.Pow(a, b-1)
}

// round takes the nearer of two decimals, and on an exact tie the even one, as R does.
func round(x, digits float64) float64 {
	const mostDigits = 300
	digits = math.Round(min(digits, mostDigits))
	if digits < 0 {
		unit := math.Pow(10, -digits)
		return math.RoundToEven(x/unit) * unit
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', int(digits), 64), 64) // it reads whatever it writes
	return rounded
}

// positional returns a call with R's optional and repeated arguments written out as the function's own two.
func positional(n *formula.Call) *formula.Call {
	out := *n
	switch {
	case n.Func == "round" && len(n.Args) == 1:
		out.Args, out.Keys = []formula.Node{n.Args[0], &formula.Number{}}, []string{n.Keys[0], ""}
	case n.Func == "round" && slices.Equal(n.Keys, []string{"", "digits"}):
		out.Keys = []string{"", ""}
	case (n.Func == "pmin" || n.Func == "pmax") && len(n.Args) > 2:
		rest := &formula.Call{Span: n.Span, Func: n.Func, Args: n.Args[1:], Keys: n.Keys[1:]}
		out.Args, out.Keys = []formula.Node{n.Args[0], rest}, []string{n.Keys[0], ""}
	}
	return &out
}

func learnScale(x []float64) (operation, error) {
	if slices.Min(x) == slices.Max(x) {
		return operation{}, errors.New("a constant cannot be scaled")
	}
	return linear(stat.MeanStdDev(x, nil)), nil
}
