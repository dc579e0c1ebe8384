package vec

import "math"

// Exp sets dst to e^x.
func Exp(dst, x []float64) {
	if fast(dst, x, x) {
		expAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = math.Exp(x[i])
	}
}

// SubExp takes w ∘ exp(a + b + x ∘ y) from dst. It is good to twelve digits, and holds the exponent within ±700.
func SubExp(dst, w, a, b, x, y []float64) {
	const most = 700
	if fast(dst, w, a) && fast(dst, b, x) && fast(dst, y, y) {
		subExpAVX2(len(dst), &dst[0], &dst[0], &w[0], &a[0], &b[0], &x[0], &y[0])
		return
	}
	for i := range dst {
		dst[i] -= w[i] * math.Exp(max(-most, min(a[i]+b[i]+x[i]*y[i], most)))
	}
}

// Log sets dst to log x.
func Log(dst, x []float64) {
	if fast(dst, x, x) {
		logAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		if x[i] < 0x1p-1022 { // on amd64, math.Log misreads a subnormal number
			dst[i] = math.Log(x[i]*0x1p54) - 54*math.Ln2
		} else {
			dst[i] = math.Log(x[i])
		}
	}
}

// Log1p sets dst to log(1 + x).
func Log1p(dst, x []float64) {
	if fast(dst, x, x) {
		log1pAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = math.Log1p(x[i])
	}
}

// Softplus sets dst to log(1 + e^x).
func Softplus(dst, x []float64) {
	if fast(dst, x, x) {
		softplusAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = OneSoftplus(x[i])
	}
}

// Logistic sets dst to 1/(1 + e^−x).
func Logistic(dst, x []float64) {
	if fast(dst, x, x) {
		logisticAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = 1 / (1 + math.Exp(-x[i]))
	}
}

// Expm1Ratio sets dst to (e^x − 1)/x, which is one at zero.
func Expm1Ratio(dst, x []float64) {
	if fast(dst, x, x) {
		expm1RatioAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		if x[i] == 0 {
			dst[i] = 1
		} else {
			dst[i] = math.Expm1(x[i]) / x[i]
		}
	}
}

// NormalCDF sets dst to Φ(x).
func NormalCDF(dst, x []float64) {
	if fast(dst, x, x) {
		normalCDFAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = math.Erfc(-x[i]/math.Sqrt2) / 2
	}
}

// LogNormalCDF sets dst to log Φ(x).
func LogNormalCDF(dst, x []float64) {
	if fast(dst, x, x) {
		logNormalCDFAVX2(len(dst), &dst[0], &x[0])
		return
	}
	for i := range dst {
		dst[i] = OneLogNormalCDF(x[i])
	}
}

// OneSoftplus returns log(1 + e^x).
func OneSoftplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// OneLogNormalCDF returns log Φ(x) at any x; gonum's CDF underflows below −38.
func OneLogNormalCDF(x float64) float64 {
	switch {
	case x > 0:
		return math.Log1p(-math.Erfc(x/math.Sqrt2) / 2)
	case x > FarTail:
		return math.Log(math.Erfc(-x/math.Sqrt2) / 2)
	}
	return -x/2*x - math.Log(math.Sqrt2*math.SqrtPi*(MillsExcess(x)-x))
}

// FarTail is where Φ nears underflow and a continued fraction takes over.
const FarTail = -30

// MillsExcess returns φ(x)/Φ(x) + x, for x below [FarTail].
func MillsExcess(x float64) (excess float64) {
	for k := 8.0; k > 0; k-- {
		excess = k / (excess - x)
	}
	return excess
}
