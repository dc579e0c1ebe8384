package frame_test

import (
	"fmt"
	"log"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
)

func ExampleBaseline() {
	table, err := frame.Baseline(datasets.DDI(), "month", "id", "ddi")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table)
	// Output:
	// Baseline, at month 0
	//
	//                                       ddi = 0          ddi = 1              all
	// subjects                                  237              230              467
	// sqrt_cd4  mean (sd)                 7.0 (4.7)        7.2 (4.8)        7.1 (4.7)
	//           median (quartiles)  5.7 (3.5, 10.0)  6.3 (3.2, 10.6)  6.1 (3.3, 10.4)
	// aids      1                         158 (67%)        149 (65%)        307 (66%)
}

func ExampleMeans() {
	table, err := frame.Means(datasets.DDI(), "sqrt_cd4", "month", "id", "ddi")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table)
	// Output:
	// Mean sqrt_cd4 by month and ddi, with 95% t intervals
	//
	// ddi  month  in study  seen  mean    sd  lower  upper
	// 0        0       237   237  7.02  4.65   6.43   7.62
	//          2       208   186  6.82  4.84   6.12   7.52
	//          6       173   157  6.22  4.83   5.45   6.98
	//         12       124   123  6.72  5.36   5.77   7.68
	//         18        14    14  6.67  5.05   3.76   9.58
	// 1        0       230   230  7.24  4.78   6.62   7.86
	//          2       198   182  7.86  5.37   7.08   8.65
	//          6       161   153  6.97  5.03   6.17   7.77
	//         12       106   103  7.38  5.16   6.38   8.39
	//         18        20    20  5.76  3.88   3.94   7.57
	//
	// Those "in study" have not yet dropped out: they are seen at that visit or a later one.
}

func ExampleCorrelations() {
	table, err := frame.Correlations(datasets.Orthodont(), "distance", "age", "subject", "female")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table)
	// Output:
	// Correlations between visits of distance less its mean at each visit, by female
	//
	// age  subjects    sd     8    10    12
	//   8        27  2.28
	//  10        27  2.01  0.57
	//  12        27  2.49  0.66  0.56
	//  14        27  2.19  0.52  0.73  0.73
	//
	// Each correlation is over the 27 subjects seen at both visits.
}

func ExampleVariogram() {
	table, err := frame.Variogram(datasets.Orthodont(), "distance", "age", "subject", "female")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table)
	// Output:
	// Sample variogram of distance less its mean at each visit, by female
	//
	// lag (age)  pairs  variogram
	//         2     81       1.87
	//         4     54       1.52
	//         6     27       2.31
	//  variance              4.92
	//
	// The variogram is half the mean squared difference between two residuals of one subject.
}
