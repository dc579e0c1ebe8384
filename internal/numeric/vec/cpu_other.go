//go:build !amd64

package vec

// Other processors take the portable loops, and never call what follows.
var accelerated, wide = false, false

func addAVX2(int, *float64, *float64, *float64)                              {}
func subAVX2(int, *float64, *float64, *float64)                              {}
func mulAVX2(int, *float64, *float64, *float64)                              {}
func divAVX2(int, *float64, *float64, *float64)                              {}
func mulAddAVX2(int, *float64, *float64, *float64, *float64)                 {}
func mulSubAVX2(int, *float64, *float64, *float64, *float64)                 {}
func addScaledAVX2(int, *float64, *float64, *float64, float64)               {}
func affineAVX2(int, *float64, *float64, float64, float64)                   {}
func sqrtAVX2(int, *float64, *float64)                                       {}
func expAVX2(int, *float64, *float64)                                        {}
func logAVX2(int, *float64, *float64)                                        {}
func log1pAVX2(int, *float64, *float64)                                      {}
func softplusAVX2(int, *float64, *float64)                                   {}
func logNormalCDFAVX2(int, *float64, *float64)                               {}
func sumAVX2(int, *float64) float64                                          { return 0 }
func dotAVX2(int, *float64, *float64) float64                                { return 0 }
func chooseAVX2(int, *float64, *float64, *float64, *float64)                 {}
func sinTurnsAVX2(int, *float64, *float64)                                   {}
func uniformsAVX2(int, *float64, *[4][4]uint64)                              {}
func combineAVX2(int, *float64, *float64, *float64, int, *[]float64, int)    {}
func dotsAVX2(n int, a0, a1, a2, b0, b1, b2 *float64, out *[9]float64)       {}
func prefetchAVX2(int, *float64)                                             {}
func maxAVX2(int, *float64, *float64, *float64)                              {}
func compoundAVX2(int, *float64, *float64, *float64, *float64)               {}
func expCombineAVX2(int, *float64, *float64, *float64, int, *[]float64, int) {}
func subExpAVX2(n int, dst, total, w, a, b, x, y *float64)                   {}
func minAVX2(int, *float64, *float64, *float64)                              {}
func fillAVX2(int, *float64, float64)                                        {}
func clampAVX2(int, *float64, *float64, float64, float64)                    {}
func mulAddNonzeroAVX2(n int, dst, a, b, c *float64)                         {}
func logisticAVX2(int, *float64, *float64)                                   {}
func expm1RatioAVX2(int, *float64, *float64)                                 {}
func addProductsAVX2(n int, dst, base *float64, a, b *[]float64, count int)  {}
func eliminateAVX2(n int, dst, base, by *float64, a, b *[]float64, k int)    {}
func pivotAVX2(n int, dst, base *float64, a, b *[]float64, count int)        {}
func spreadAVX2(n int, b, dst, base, w *float64, starts *int, count int)     {}
func gatherAVX2(n int, dst, a, b *float64, starts *int, count int)           {}
func totalAVX2(n int, dst, x *float64, starts *int, count int)               {}
func normalCDFAVX2(int, *float64, *float64)                                  {}
