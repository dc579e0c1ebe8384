package kernelext

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// TestMain keeps the examples' fits out of the user's cache.
func TestMain(m *testing.M) {
	dir := testkit.Must(os.MkdirTemp("", "fits"))
	defer os.RemoveAll(dir)
	os.Setenv(cache.DirVariable, dir)
	m.Run()
}

// plainly returns a method's type less its receiver, its context and its error.
func plainly(method reflect.Type) reflect.Type {
	isPlumbing := func(t reflect.Type) bool {
		return t == reflect.TypeFor[context.Context]() || t == reflect.TypeFor[error]()
	}
	in := slices.DeleteFunc(slices.Collect(method.Ins())[1:], isPlumbing)
	out := slices.DeleteFunc(slices.Collect(method.Outs()), isPlumbing)
	return reflect.FuncOf(in, out, method.IsVariadic())
}

func TestAHandleHasEveryMethodOfAFit(t *testing.T) {
	handle := reflect.ValueOf(new(Handle))
	for method := range reflect.TypeFor[*mixed.Fit]().Methods() {
		if _, ofInterface := reflect.TypeFor[mixed.Fitted]().MethodByName(method.Name); ofInterface {
			continue
		}
		own, want := handle.MethodByName(method.Name), plainly(method.Type)
		if !own.IsValid() || own.Type() != want {
			t.Errorf("Handle needs a method %s, of type %v", method.Name, want)
		}
	}
}

func TestAHandleAnswersAsItsFitDoes(t *testing.T) {
	_, s := fresh(t)
	counts := mixed.Model{Formula: "seizures ~ treat*post + offset(log(weeks))", Family: family.Poisson()}
	rates := Fit("rates", datasets.Epilepsy, counts, mixed.Options{Draws: 100})
	line := Fit("line", datasets.Sleepstudy, model, mixed.Options{Draws: 100})
	nearZero := prior.Set{Coef: map[string]prior.Dist{"days": prior.Normal(0, 0.1)}}
	doubted := Fit("doubted", datasets.Sleepstudy, mixed.Model{Formula: model.Formula, Prior: nearZero})
	trial := Fit("trial", datasets.DDI, mixed.Model{Formula: "sqrt_cd4 ~ ddi + ar1(month | id)"}, mixed.Options{Draws: 100})
	joint := Fit("joint", lapses, lapsesModel, mixed.Options{Chains: 1, Warmup: 50, Draws: 50})
	arguments := map[string][]any{
		"Derive": {"2*days", "sigma"}, "Probability": {"days > 10"}, "SavageDickey": {"days"}, "Effects": {20},
		"Density": {"days"}, "RaoBlackwell": {"days"}, "Draws": {"days"}, "Frame": {"days"},
		"Correlations": {"days", "subject"},
		"Covariance":   {Rows("days", "0", "9")},
		"Dropout":      {mixed.Dropout{Contrast: mixed.Contrast{Of: "ddi"}}},
		"Forecast":     {Rows("days,reaction", "0,250"), mixed.Forecast{Draws: 100}},
		"Variogram":    {"days", "subject"},
		"PriorDensity": {"days", []float64{0, 1}},
		"Predict":      {Rows("days", "3"), mixed.Query{For: mixed.Typical}},
		"Contrast":     {mixed.Contrast{Of: "days", Values: []any{0, 9}}},
	}
	for method := range reflect.TypeFor[*mixed.Fit]().Methods() {
		h := line
		switch method.Name {
		case "Label", "Resolve", "Evidence", "Save", "Export":
			continue
		case "Ratios":
			h = rates
		case "Dropout":
			h = trial
		case "Forecast":
			h = joint
		case "SavageDickey":
			h = doubted
		case "Classes":
			h = Fit("classes", datasets.Sleepstudy, twoClasses, mixed.Options{Draws: 20, Warmup: 20})
		}
		var in []reflect.Value
		for _, argument := range arguments[method.Name] {
			in = append(in, reflect.ValueOf(argument))
		}
		own := reflect.ValueOf(h).MethodByName(method.Name)
		if !own.IsValid() || !method.Type.IsVariadic() && own.Type().NumIn() != len(in) {
			t.Errorf("%s needs a method of Handle, and its arguments here", method.Name)
			continue
		}
		got := own.Call(in)[0]
		if slices.Contains(slices.Collect(method.Type.Ins()), reflect.TypeFor[context.Context]()) {
			in = slices.Insert(in, 0, reflect.ValueOf(t.Context()))
		}
		want := reflect.ValueOf(h.Get()).MethodByName(method.Name).Call(in)[0]
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s gives\n%v\nand the fit\n%v", method.Name, got, want)
		}
	}
	if Show(rates.Ratios()); len(s.shown) != 1 {
		t.Errorf("only Show should show, and once: %q", s.shown)
	}
	path := filepath.Join(t.TempDir(), "line")
	line.Save(path)
	line.Export(path+".csv", "days")
	exported := Read(path + ".csv")().Col("days").Float()
	if !slices.Equal(exported, slices.Concat(testkit.Must(testkit.Must(mixed.Load(path)).Draws("days"))...)) {
		t.Error("the saved and the exported draws differ")
	}
}

func TestAHandlesMistakesFailTheCell(t *testing.T) {
	_, s := fresh(t)
	line := Fit("line", datasets.Sleepstudy, model, mixed.Options{Draws: 100})
	for want, cell := range map[string]func(){
		"not logs of ratios":    func() { line.Ratios() },
		`did you mean "days"?`:  func() { line.Derive("2*dyas") },
		"not one comparison":    func() { line.Probability("days") },
		`did you mean "sigma"?`: func() { line.Frame("sigm") },
		"no covariate":          func() { line.Contrast(mixed.Contrast{Of: "arm"}) },
		"cannot export":         func() { line.Export("draws.txt") },
		"absent":                func() { line.Save(filepath.Join(t.TempDir(), "absent", "a.fit")) },
		"broken: ":              func() { Fit("broken", Read("absent.csv"), model).Summary() },
		"no fit":                func() { (*Handle)(nil).Residuals() },
	} {
		s.complaints = nil
		if runCell(cell) || len(s.complaints) != 1 || strings.Count(s.complaints[0], "\n") > 2 {
			t.Errorf("%s: want one short complaint and a failed cell, got %q", want, s.complaints)
		}
		testkit.Mentions(t, strings.Join(s.complaints, ""), want)
	}
}
