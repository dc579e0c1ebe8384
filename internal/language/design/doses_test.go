package design_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

const (
	dosed = "y ~ bolus(t, doses(amt), lv, lke); lv + lke ~ (1 | id)"
	// At time 2 the first subject is sampled on both sides of a dose. The second's rows are out of order.
	regimen = "id,t,amt,y  1,0,8,  1,1,,4  1,2,,2  1,2,16,  1,2,,18  1,3,,9  2,3,,1  2,1,4,  2,0,,0  2,4,,"
)

// halving evaluates the curve at a volume of 1 and a half-life of 1.
func halving(t *testing.T, d *design.Design, want ...float64) {
	t.Helper()
	got := d.Curve.Values([]float64{0, math.Log(math.Ln2)}, d.Covariates, len(d.Rows))
	if len(got) != len(want) {
		t.Fatalf("the curve is %v, want %v", got, want)
	}
	for row := range want {
		testkit.Close(t, "the curve", got[row], want[row], 1e-12)
	}
}

func TestDosesAddUp(t *testing.T) {
	d := testkit.Must(build(t, dosed, regimen))
	halving(t, d, 4, 2, 18, 9, 1, 0)
	prints(t, "[1 2 4 5 6 8] [0 3 7] 1 [y] [] [0 2]", d.Rows, d.DoseRows, d.Dropped, d.Incomplete, d.Warnings, d.DoseTimes(0))
	halving(t, d.Without([]int{0}), 2, 18, 9, 1, 0)

	halving(t, testkit.Must(build(t, strings.Replace(dosed, "(t,", "(t - 1,", 1), regimen)), 8, 4, 4, 18, 2, 0)
	two := "y ~ bolus(t, doses(amt), lv, lke) + bolus(t, doses(amt*(t == 0), by = id), lv, lke); lv + lke ~ (1 | id)"
	halving(t, testkit.Must(build(t, two, regimen)), 8, 4, 20, 10, 1, 0)
}

func TestFlaggedRowsAreNoObservations(t *testing.T) {
	const csv = "id,t,amt,y,EVID,mdv,ADDL,rate " +
		"1,0,8,0,1,1,0,60  1,1,0,4,0,0,0,60  1,2,0,0,0,1,0,60  1,3,0,0,2,0,0,60  1,3,0,1,0,0,0,60"
	d := testkit.Must(build(t, dosed, csv))
	prints(t, "[1 4] 0 []", d.Rows, d.Dropped, d.Warnings)
	prints(t, "[1 4]", testkit.Must(d.Replay(testkit.CSV(rows(csv)))).Rows)
	halving(t, testkit.Must(d.Predictors(testkit.CSV(rows(csv)), design.Wanted{})), 4, 2, 1, 1)

	d = testkit.Must(build(t, dosed, "id,t,amt,y,cmt  1,0,8,0,1  1,0,8,,2  1,1,0,4,3  2,1,0,1,3"))
	warnings := strings.Join(d.Warnings, " ")
	testkit.Mentions(t, warnings, "y is not used in 1 row with a dose")
	testkit.Mentions(t, warnings, "their cmt is 1 and 2")
	testkit.Mentions(t, warnings, "no dose for 1 subject")
}

func TestNewRowsBringTheirDoses(t *testing.T) {
	d := testkit.Must(build(t, dosed, regimen))
	more := testkit.CSV(rows("t,amt 0,8 1,8 2,8 3,8 4,0"))
	halving(t, testkit.Must(d.Predictors(more, design.Wanted{})), 7.5)
	_, err := d.Predictors(testkit.CSV(rows("id,t,amt 1,0,8 1,1,0 2,1,0")), design.Wanted{})
	testkit.Refused(t, err, `subject "2" has no dose row`)
}

func TestSettingsKeepTheFittedDoses(t *testing.T) {
	d := testkit.Must(build(t, dosed, regimen))
	at := func(rows []int, settings ...design.Setting) *design.Design {
		return testkit.Must(d.Predictors(column.Frame(d.Inputs(rows, settings...)), design.Wanted{}))
	}
	halving(t, at([]int{4, 2, 6}), 18, 2, 1)
	time := testkit.Must(d.Axis("t"))
	halving(t, at([]int{1, 8}, time.AtNumber(4)), 4.5, 0.5)
	halving(t, at([]int{1, 2}, time.AtNumber(2)), 18, 2)
	testkit.Refused(t, testkit.Must(d.Axis("amt")).Settable(), "reads it from the dose rows")
	prints(t, "[t amt id]", d.MeanInputs())
}

func TestBadRecordsAreRefused(t *testing.T) {
	for csv, want := range map[string]string{
		"id,t,amt,y 1,0,-8, 1,1,,4":          "amt is -8 in row 1",
		"id,t,amt,y 1,0,lots, 1,1,,4":        "amt is lots in row 1",
		"id,t,amt,y 1,0,0, 1,1,0,4":          "finds no dose",
		"id,t,amt,y 1,0,8,8 1,1,8,4":         "leaves no sample",
		"id,t,amt,y 1,,8, 1,1,,4":            "row 1 is a dose, and its t is missing",
		"id,t,amt,y ,0,8, 1,1,,4":            "row 1 is a dose, and its id is missing",
		"id,t,amt,y,EVID 1,0,8,,4 1,1,,4,0":  "for a reset",
		"id,t,amt,y,EVID 1,0,8,,1 1,1,8,4,0": "row 2 has a dose of 8",
		"id,t,amt,y,evid 1,0,8,,1 1,1,,,1":   "marks row 2 as a dose",
		"id,t,amt,y,addl 1,0,8,,3 1,1,,4,0":  "additional doses",
		"id,t,amt,y,SS 1,0,8,,1 1,1,,4,":     "a steady state",
		"id,t,amt,y,RATE 1,0,8,,2 1,1,,4,2":  "an infusion",
	} {
		_, err := build(t, dosed, csv)
		testkit.Refused(t, err, want)
	}
	for text, want := range map[string]string{
		"y ~ doses(amt)": "belongs in a curve",
		"y ~ bolus(t, 2*doses(amt), a, a); a ~ (1 | id)":            "as the whole dose",
		"y ~ bolus(t, doses(a*amt), a, a); a ~ (1 | id)":            "multiply the whole curve",
		"y ~ bolus(a*t, doses(amt), a, a); a ~ (1 | id)":            "time - lag",
		"y ~ bolus(t, doses(amt), a, a); a ~ 1":                     "by = id",
		"y ~ bolus(t, doses(amt), a, a); a ~ (1 | id) + (1 | id:t)": "within id or within id:t",
	} {
		_, err := build(t, text, regimen)
		testkit.Refused(t, err, want)
	}
}
