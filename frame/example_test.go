package frame_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/gibbous-go/gibbous/frame"
)

func ExampleBuild() {
	df, err := frame.ReadFrom(strings.NewReader("id,arm,month,y\n007,drug,0,3.1\n007,drug,6,2.4\n7,placebo,0,3.3\n7,placebo,3,3.2"))
	if err != nil {
		log.Fatal(err)
	}
	design, err := frame.Build(df, "y ~ arm + month + (1 | id)")
	if err != nil {
		log.Fatal(err)
	}
	table, err := design.Table("7")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(design.Subjects())
	fmt.Println(table)
	// Output:
	// [007 7]
	// id = 7
	//
	// row    y  X: Intercept  X: arm[placebo]  X: month  W: Intercept
	//   3  3.3             1                1         0             1
	//   4  3.2             1                1         3             1
}
