package kernelext_test

import (
	"strings"

	"github.com/gibbous-go/gibbous/frame"
	nb "github.com/gibbous-go/gibbous/kernelext"
)

func ExampleShow() {
	nb.Show(frame.ReadFrom(strings.NewReader("id,y\n007,1.5\n7,NA")))
	// Output:
	// row  id     y
	//   1  007  1.5
	//   2  7     NA
	//
	// 2 rows, 2 columns
}
