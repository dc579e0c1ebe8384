package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
)

// ln2 is split so that its high part times an exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exp writes x as k·log 2 + r, with |r| ≤ log 2 / 2, and sums the series of e^r. The
// factor 2^k goes on in two halves, so that overflow and gradual underflow come out right.
func exp(x value) value {
	const rounder = 0x1.8p52 + 1023 // adding it leaves a biased exponent in the low bits
	x = smaller(number(710), larger(number(-746), x))
	k := sub(fma(x, number(math.Log2E), number(rounder)), number(rounder))
	r := fnma(k, number(ln2Low), fnma(k, number(ln2High), x))
	series := []float64{0.5}
	for n := 3.0; n <= 13; n++ {
		series = append(series, series[len(series)-1]/n)
	}
	higher := polynomial(r, series) // before r², so that three blocks at once fit in the registers
	power := add(fma(mul(r, r), higher, r), number(1))
	half := fma(k, number(0.5), number(rounder))
	rest := add(sub(k, sub(half, number(rounder))), number(rounder))
	return mul(mul(power, shift(asm.VPSLLQ, half, 52)), shift(asm.VPSLLQ, rest, 52))
}

// leanExp is exp to twelve digits, with two thirds of the instructions. It holds x within ±700.
func leanExp(x value) value {
	const rounder = 0x1.8p52 + 1023
	x = smaller(number(700), larger(number(-700), x))
	biased := fma(x, number(math.Log2E), number(rounder))
	r := fnma(sub(biased, number(rounder)), number(math.Ln2), x)
	series := []float64{1}
	for n := 1.0; n <= 10; n++ {
		series = append(series, series[len(series)-1]/n)
	}
	return mul(polynomial(r, series), shift(asm.VPSLLQ, biased, 52))
}

// logScaled is log(2^k (1 + f)) for 1 + f from √½ to √2, by the series of 2 atanh(f / (2 + f)).
func logScaled(k, f value) value {
	var series []float64
	for n := 3.0; n <= 21; n += 2 {
		series = append(series, 2/n)
	}
	s := div(f, add(f, number(2)))
	square := mul(s, s)
	reduced := fnma(s, fnma(square, polynomial(square, series), f), f)
	return fma(k, number(ln2High), fma(k, number(ln2Low), reduced))
}

func log(x value) value {
	lowest := math.Float64bits(math.Sqrt2 / 2)
	tiny := less(x, number(0x1p-1022))
	word := addBits(choose(tiny, mul(x, number(0x1p54)), x), bits(math.Float64bits(1)-lowest))
	k := sub(sub(or(shift(asm.VPSRLQ, word, 52), number(0x1p52)), number(0x1p52+1023)), and(tiny, number(54)))
	result := logScaled(k, sub(addBits(and(word, bits(1<<52-1)), bits(lowest)), number(1)))
	result = choose(notBelow(x, number(math.Inf(1))), x, result)
	return or(choose(equal(x, number(0)), number(math.Inf(-1)), result), less(x, number(0))) // all ones is a NaN
}

// log1p adds back what rounding 1 + x loses.
func log1p(x value) value {
	u := add(x, number(1))
	lost := div(sub(x, sub(u, number(1))), u)
	return add(log(u), and(lost, equal(lost, lost))) // it is NaN where the log is infinite
}

func softplus(x value) value {
	e := exp(or(x, bits(1<<63)))
	high := less(number(math.Sqrt2-1), e)
	return add(larger(number(0), x), logScaled(and(high, number(1)), choose(high, fma(e, number(0.5), number(-0.5)), e)))
}

func logistic(x value) value { return div(number(1), add(exp(xor(x, bits(1<<63))), number(1))) }

// expm1Ratio sums the series of (e^x − 1)/x wherever the subtraction would lose more than a bit.
func expm1Ratio(x value) value {
	series := []float64{1}
	for n := 2.0; n <= 17; n++ {
		series = append(series, series[len(series)-1]/n)
	}
	return choose(less(abs(x), number(math.Ln2)), polynomial(x, series), div(sub(exp(x), number(1)), x))
}

// normalTail returns Φ(−|x|), and the ratio Φ(−|x|) exp(x²/2) that it starts from,
// which is smooth and never underflows.
func normalTail(x value) (tail, ratio value) {
	a := smaller(number(1e200), abs(x))
	inverse := div(number(1), add(a, number(5)))
	ratio = mul(polynomial(fnma(inverse, number(5), mul(inverse, a)), millsPolynomial), inverse)
	a = smaller(number(40), a)
	square := mul(a, a)
	tail = mul(ratio, exp(mul(square, number(-0.5))))
	return fma(mul(tail, number(0.5)), fnma(a, a, square), tail), ratio // for the rounding of the square
}

func normalCDF(x value) value {
	tail, _ := normalTail(x)
	return choose(less(x, number(0)), tail, sub(number(1), tail))
}

func logNormalCDF(x value) value {
	tail, ratio := normalTail(x)
	negative, rest := less(x, number(0)), sub(number(1), tail)
	lost := div(sub(sub(number(1), rest), tail), rest)
	return add(log(choose(negative, ratio, rest)), choose(negative, mul(mul(x, number(-0.5)), x), lost))
}

// sinTurns folds x to within a quarter turn of zero, and sums the sine's series.
func sinTurns(x value) value {
	const rounder = 0x1.8p52
	x = sub(x, sub(add(x, number(rounder)), number(rounder)))
	x = or(smaller(sub(number(0.5), abs(x)), abs(x)), and(x, bits(1<<63)))
	series := []float64{2 * math.Pi}
	for n := 3.0; n <= 21; n += 2 {
		series = append(series, -series[len(series)-1]*4*math.Pi*math.Pi/(n*(n-1)))
	}
	return mul(x, polynomial(mul(x, x), series))
}

// millsPolynomial is what mills.py prints.
var millsPolynomial = []float64{
	0.769193049750063, -0.6653825028900568, 0.495305615969976, -0.3135331566712873, 0.16502036617040977, -0.06911863870688723,
	0.020795066799193396, -0.0029933767616533327, -0.0007978693883708508, 0.0005448989901691498, -5.9375815282760715e-05,
	-4.976243816632717e-05, 1.6681684739995602e-05, 3.979727867549657e-06, -2.77089681973808e-06, -3.343677221454094e-07,
	4.367674743257555e-07, 3.984542523183124e-08, -7.100825580361274e-08, -8.281970073752884e-09, 1.182248401718982e-08,
	2.208125787386533e-09, -1.882177617624984e-09, -5.419454498848324e-10, 2.4593512309038855e-10, 9.814219753075535e-11,
	-1.8652503942835702e-11, -9.324874499189343e-12,
}
