package frame_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/gibbous-go/gibbous/frame"
)

func ExampleDerive() {
	df, _ := frame.ReadFrom(strings.NewReader("id,week,y\n1,0,20\n1,4,17\n2,0,25\n2,4,24\n49,0,90"))
	df, _ = frame.Where(df, "id != 49") // a frame carries its error to the next step
	df, err := frame.Derive(df, "change = y - first(y, by = id)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(df.Col("change"))
	// Output: [0 -3 0 -1]
}

func ExampleJoin() {
	visits, _ := frame.ReadFrom(strings.NewReader("id,week,y\n1,0,20\n1,4,17\n2,0,25\n2,4,24"))
	baseline, _ := frame.ReadFrom(strings.NewReader("id,arm\n1,drug\n2,placebo"))
	df, _ := frame.Join(visits, baseline, "id")
	df, err := frame.Summarise(df, "arm", "visits = count(y)", "lowest = min(y)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(df.Records())
	// Output: [[arm visits lowest] [drug 2 17] [placebo 2 24]]
}
