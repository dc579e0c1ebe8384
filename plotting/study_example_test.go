package plotting_test

import (
	"context"
	"fmt"
	"io"
	"log"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/plotting"
)

func ExampleAttendance() {
	figure := plotting.Attendance(datasets.DDI(), "sqrt_cd4", "month", "id", "ddi")
	description, err := figure.Render(context.Background(), io.Discard, "svg") // or figure.Save("attendance.pdf")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(description)
	// Output:
	// Who was seen when, against month, for 467 subjects in 2 groups. Seen at every visit: 24. Gone before the last: 433.
}
