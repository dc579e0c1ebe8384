package frame_test

import (
	"fmt"
	"testing"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestHeadersAndMissingCodes(t *testing.T) {
	type options = []frame.Option
	const (
		headless = "1 girl 20.5\n2 girl 22\n3 boy 24.5\n4 boy 23\n"
		survey   = "who,pain\nParticipant,How bad was it?\n\"{\"\"ImportId\"\":\"\"a\"\"}\",\"{\"\"ImportId\"\":\"\"b\"\"}\"\n1,4\n2,6\n"
		coded    = "id,y\n98,1.5\n99,99.0\n100,NA\n"
	)
	names := frame.Names("id", "sex", "y")
	for _, c := range []struct {
		content string
		opts    options
		want    string
	}{
		{headless, nil, "frame.Names"},
		{"P01,2024-03-01,5\nP02,2024-03-04,6\nP03,2024-03-09,7\n", nil, "frame.Names"},
		{headless, options{names}, `id,sex,y | 1 "girl" 20.5 | 2`},
		{"Growth of the jaw in children\nMeasured in mm\n\n" + headless, options{names}, `id,sex,y | 1 "girl" 20.5 | 2`},
		{"0 boy <LOD\n" + headless, options{names}, `id,sex,y | 0 "boy" "<LOD" | 1`},
		{"0 boy\n" + headless, options{names}, "line 1 has 2 cells, but frame.Names has 3"},
		{headless, options{names, frame.DataLine(3)}, `id,sex,y | 3 "boy"`},
		{headless, options{frame.Names("a", "b", "a")}, `two columns are named "a" in frame.Names`},
		{headless, options{frame.Names()}, "a name for each column"},
		{headless, options{names, frame.HeaderLine(1)}, "a file with no header"},
		{"id,8,10\n1,20,21\n2,22,23\n", nil, "id,8,10 | 1 20 21"},
		{"id,8,10\nid1,20,21\nid2,22,23\n", nil, `id,8,10 | "id1" 20 21`},
		{survey, nil, "who,pain | 1 4 | 2 6"},
		{"id,weight\n,kg\n1,70\n2,80\n", options{frame.HeaderLine(1), frame.DataLine(3)}, "id,weight | 1 70 | 2 80"},
		{coded, options{frame.DataLine(1)}, "the header is in line 1"},
		{coded, options{frame.DataLine(9)}, "no rows of data"},
		{coded, options{frame.MissingIn("y", "99")}, "id,y | 98 1.5 | 99 <nil> | 100 <nil>"},
		{coded, options{frame.MissingIn("Y", "99")}, `did you mean "y"?`},
		{"arm,y\n#NULL!,1\ndrug,#NULL!\n", nil, `arm,y | <nil> 1 | "drug" <nil>`},
	} {
		testkit.Mentions(t, reading(c.content, c.opts...), c.want)
	}
}

func TestLongFindsOtherNamings(t *testing.T) {
	for header, want := range map[string]string{
		"id,y2m,y4m":      "[id t y] [[1 2 5] [1 4 6]]",
		"id,wk4_y,wk2_y":  "[id t y] [[1 2 6] [1 4 5]]",
		"id,t1y,t2y":      "[id t y] [[1 1 5] [1 2 6]]",
		"id,8,10":         "[id t y] [[1 8 5] [1 10 6]]",
		"id,y_1,mean_y":   "[id mean_y t y] [[1 6 1 5]]",
		"id,pre_y,post_y": "[id t y] [[1 pre 5] [1 post 6]]",
	} {
		long := testkit.Must(frame.Long(testkit.CSV(header+"\n1,5,6\n"), "t", "y"))
		if got := fmt.Sprint(long.Names(), values(long)); got != want {
			t.Errorf("%s gives %s", header, got)
		}
	}
	_, err := frame.Long(testkit.CSV("id,Q2_1,Q2_2,Q27\n1,2,3,4\n"), "wave", "Q2")
	testkit.Refused(t, err, `"Q27" could be Q2 at time 7, or another variable`)
}
