package forecast_test

// This file is a joint model written from its definition, in terms of the parameters' names. It shares no likelihood
// with the library, and serves both to simulate patients and to work out their forecasts by brute force.

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// world is a model with its true values. It has a Gaussian marker y, perhaps a count k, and one or two events.
type world struct {
	name   string
	model  mixed.Model
	events []string // how the names of their parameters start
	truth  map[string]float64
	// aliases turns the names of a model that is spelt otherwise into those of the truth.
	aliases map[string]string
}

func outcome(formula string, f family.Family) mixed.Outcome {
	return mixed.Outcome{Formula: formula, Family: f}
}

// truthWith returns the values of y's model, and some more.
func truthWith(more map[string]float64) map[string]float64 {
	truth := map[string]float64{
		"Intercept": 2, "t": 0.2, "arm": -0.3, "sigma": 0.7,
		"sd(Intercept|id)": 0.8, "sd(t|id)": 0.3, "cor(Intercept,t|id)": 0.2,
	}
	for name, value := range more {
		truth[name] = value
	}
	return truth
}

var (
	byValue = world{
		name: "value", events: []string{"time:"},
		model: mixed.Model{
			Formula: "y ~ t + arm + (t | id)",
			With:    []mixed.Outcome{outcome("time | event(status) ~ arm + value(y, t)", family.Weibull())},
		},
		truth: truthWith(map[string]float64{"time:Intercept": -4.5, "time:arm": 0.3, "time:value(y)": 0.9, "time:shape": 1.3}),
	}
	byCurve = world{
		name: "a line written as a curve", events: byValue.events, truth: byValue.truth,
		model: mixed.Model{Formula: "y ~ a + b*t; a ~ arm + (1 | p | id); b ~ 1 + (1 | p | id)", With: byValue.model.With},
		aliases: map[string]string{
			"a": "Intercept", "a:arm": "arm", "b": "t",
			"sd(a|id)": "sd(Intercept|id)", "sd(b|id)": "sd(t|id)", "cor(a,b|id)": "cor(Intercept,t|id)",
		},
	}
	bySlope = world{
		name: "slope and spline", events: []string{"time:"},
		model: mixed.Model{
			Formula: "y ~ t + I(t^2) + arm + (t | id)",
			With:    []mixed.Outcome{outcome("time | event(status) ~ arm + value(y, t) + slope(y, t)", family.Hazard())},
		},
		truth: truthWith(map[string]float64{
			"I(t^2)": -0.04, "time:Intercept": -3.6, "time:arm": 0.3,
			"time:value(y)": 0.5, "time:slope(y)": 2, "time:shape": 1.5,
		}),
	}
	bySlopeAlone = world{
		name: "slope", events: []string{"time:"},
		model: mixed.Model{
			Formula: "y ~ t + arm + (t | id)",
			With:    []mixed.Outcome{outcome("time | event(status) ~ arm + slope(y, t)", family.Weibull())},
		},
		truth: truthWith(map[string]float64{
			"sigma": 0.3, "time:Intercept": -3.3, "time:arm": 0.3, "time:slope(y)": 3, "time:shape": 1.3,
		}),
	}
	competing = world{
		name: "competing risks and a count", events: []string{"time[dead]:", "time[cured]:"},
		model: mixed.Model{
			Formula: "y ~ t + arm + (t | p | id)",
			With: []mixed.Outcome{
				outcome("k ~ t + (1 | p | id)", family.Poisson()),
				outcome(`time | event(cause == "dead") ~ arm + value(y, t)`, family.Weibull()),
				outcome(`time | event(cause == "cured") ~ value(k, t)`, family.Weibull()),
			},
		},
		truth: truthWith(map[string]float64{
			"k:Intercept": 0.5, "k:t": -0.1, "sd(k:Intercept|id)": 0.6, "cor(Intercept,k:Intercept|id)": 0.4,
			"time[dead]:Intercept": -4.8, "time[dead]:arm": 0.3, "time[dead]:value(y)": 0.9, "time[dead]:shape": 1.4,
			"time[cured]:Intercept": -2.2, "time[cured]:value(k)": -1, "time[cured]:shape": 1,
		}),
	}
	shared = world{
		name: "shared effects", events: []string{"time:"},
		model: mixed.Model{
			Formula: "y ~ t + arm + (t | p | id)",
			With:    []mixed.Outcome{outcome("time | event(status) ~ arm + (1 | p | id); log(shape) ~ arm", family.Weibull())},
		},
		truth: truthWith(map[string]float64{
			"time:Intercept": -2.4, "time:arm": -0.3, "time:log(shape)": 0.2, "time:log(shape):arm": 0.2,
			"sd(time:Intercept|id)": 1, "cor(Intercept,time:Intercept|id)": 0.6, "cor(t,time:Intercept|id)": 0.5,
		}),
	}
	bySite = world{
		name: "sites", events: []string{"time:"},
		model: mixed.Model{
			Formula: "y ~ t + arm + (t | id) + (1 | site)",
			With:    []mixed.Outcome{outcome("time | event(status) ~ arm + value(y, t) + (1 | site)", family.Weibull())},
		},
		truth: truthWith(map[string]float64{
			"time:Intercept": -4.5, "time:arm": 0.3, "time:value(y)": 0.9, "time:shape": 1.3,
			"sd(Intercept|site)": 1, "sd(time:Intercept|site)": 0.8,
		}),
	}
)

// parameters is one value of a world's.
type parameters struct {
	intercept, slope, curvature, arm, sigma float64
	countIntercept, countSlope              float64
	root                                    mat.TriDense // of the covariance of a patient's effects
	siteSDs                                 [2]float64   // in y, and in the hazard
	hazards                                 []hazard
}

type hazard struct {
	intercept, arm, value, slope, count float64
	shapes                              [2]float64              // by arm
	logSpline                           func(t float64) float64 // nil for a Weibull
}

// parametersOf reads values by name. Those that a world lacks are zero.
func (w world) parametersOf(value func(name string) float64) *parameters {
	p := &parameters{
		intercept: value("Intercept"), slope: value("t"), curvature: value("I(t^2)"), arm: value("arm"), sigma: value("sigma"),
		countIntercept: value("k:Intercept"), countSlope: value("k:t"),
		siteSDs: [2]float64{value("sd(Intercept|site)"), value("sd(time:Intercept|site)")},
	}
	names := []string{"Intercept", "t", "k:Intercept", "time:Intercept"}
	d := mat.NewSymDense(len(names), nil)
	for a, first := range names {
		sd := value("sd(" + first + "|id)")
		d.SetSym(a, a, sd*sd+1e-20)
		for b, second := range names[:a] {
			d.SetSym(a, b, value("cor("+second+","+first+"|id)")*sd*value("sd("+second+"|id)"))
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(d) {
		panic("the effects' covariance is not positive definite")
	}
	factor.LTo(&p.root)
	for _, e := range w.events {
		h := hazard{
			intercept: value(e + "Intercept"), arm: value(e + "arm"),
			value: value(e + "value(y)"), slope: value(e + "slope(y)"), count: value(e + "value(k)"),
		}
		for arm := range h.shapes {
			if h.shapes[arm] = value(e + "shape"); h.shapes[arm] == 0 {
				h.shapes[arm] = math.Exp(value(e+"log(shape)") + float64(arm)*value(e+"log(shape):arm"))
			}
		}
		p.hazards = append(p.hazards, h)
	}
	return p
}

func (w world) trueParameters() *parameters {
	return w.parametersOf(func(name string) float64 { return w.truth[name] })
}

// course is a patient with their effects.
type course struct {
	*parameters
	inArm                        int
	level, trend, count, frailty float64
}

// newCourse draws the patient's effects, and adds those of their site.
func (p *parameters) newCourse(arm int, site [2]float64, rng *random.Stream) course {
	var z, b [4]float64
	for a := range b {
		z[a] = rng.NormFloat64()
		for j := range a + 1 {
			b[a] += p.root.At(a, j) * z[j]
		}
	}
	return course{p, arm, b[0] + site[0], b[1], b[2], b[3] + site[1]}
}

func (p *parameters) newSite(rng *random.Stream) [2]float64 {
	return [2]float64{p.siteSDs[0] * rng.NormFloat64(), p.siteSDs[1] * rng.NormFloat64()}
}

func (c course) y(t float64) float64 {
	return c.intercept + c.level + c.arm*float64(c.inArm) + (c.slope+c.trend)*t + c.curvature*t*t
}

func (c course) logCount(t float64) float64 { return c.countIntercept + c.count + c.countSlope*t }

// mass returns an event's hazard over a short time, with the markers as they are at its middle.
func (c course) mass(event int, from, to float64) float64 {
	h, t := &c.hazards[event], (from+to)/2
	eta := h.intercept + h.arm*float64(c.inArm) + c.frailty
	eta += h.value*c.y(t) + h.slope*(c.slope+c.trend+2*c.curvature*t) + h.count*c.logCount(t)
	if h.logSpline != nil {
		return math.Exp(eta+h.logSpline(t)) * (to - from)
	}
	shape := h.shapes[c.inArm]
	return math.Exp(eta+(shape-1)*math.Log(t)) * shape * (to - from)
}

// fate returns the chances of no event from one time to another, and of each event, by the midpoint rule.
func (c course) fate(from, to float64, steps int) (alive float64, incidence [2]float64) {
	alive = 1
	if to == from {
		return alive, incidence
	}
	edge := func(k int) float64 { // close together near zero, where a Weibull hazard is not smooth
		root := math.Sqrt(from) + (math.Sqrt(to)-math.Sqrt(from))*float64(k)/float64(steps)
		return root * root
	}
	for k := range steps {
		var masses [2]float64
		for event := range c.hazards {
			masses[event] = c.mass(event, edge(k), edge(k+1))
		}
		total := masses[0] + masses[1]
		lost := -alive * math.Expm1(-total)
		incidence[0] += lost * masses[0] / total
		incidence[1] += lost * masses[1] / total
		alive -= lost
	}
	return alive, incidence
}

// end simulates the first event, whose number is −1 if there is none by a time.
func (c course) end(until float64, rng *random.Stream) (time float64, event int) {
	const step = 0.02
	time, event = until, -1
	for e := range c.hazards {
		left := rng.ExpFloat64()
		for from := 0.0; from < time; from += step {
			mass := c.mass(e, from, from+step)
			if at := from + step*left/mass; left < mass && at < time {
				time, event = at, e
			}
			left -= mass
		}
	}
	return time, event
}

// visit has NaN for a marker that was not measured.
type visit struct{ t, y, k float64 }

// measure leaves out a fifth of the counts.
func (c course) measure(t float64, rng *random.Stream) visit {
	v := visit{t, c.y(t) + c.sigma*rng.NormFloat64(), distuv.Poisson{Lambda: math.Exp(c.logCount(t)), Src: rng}.Rand()}
	if rng.Float64() < 0.2 {
		v.k = math.NaN()
	}
	return v
}

// logLikelihood is that of some visits, but for a constant.
func (c course) logLikelihood(visits []visit) (sum float64) {
	for _, v := range visits {
		if !math.IsNaN(v.y) {
			z := (v.y - c.y(v.t)) / c.sigma
			sum -= z*z/2 + math.Log(c.sigma)
		}
		if !math.IsNaN(v.k) && c.countIntercept != 0 {
			sum += v.k*c.logCount(v.t) - math.Exp(c.logCount(v.t))
		}
	}
	return sum
}

// patient is what a forecast is told.
type patient struct {
	id, site string
	arm      int
	visits   []visit
}

func (p patient) lines(more string) (lines []string) {
	for _, v := range p.visits {
		line := fmt.Sprintf("%s,%s,%d,%v,%v,%v%s", p.id, p.site, p.arm, v.t, v.y, v.k, more)
		lines = append(lines, strings.ReplaceAll(line, "NaN", "NA"))
	}
	return lines
}

const header = "id,site,arm,t,y,k"

func frameOf(patients ...patient) dataframe.DataFrame {
	lines := []string{header}
	for _, p := range patients {
		lines = append(lines, p.lines("")...)
	}
	return csv(lines...)
}

func csv(lines ...string) dataframe.DataFrame { return testkit.CSV(strings.Join(lines, "\n")) }

// trial simulates patients p0, p1, … at sites s0 to s7, with a visit each year until an event, or censoring at 4 to 7 years.
func (w world) trial(patients int, rng *random.Stream) dataframe.DataFrame {
	truth, lines := w.trueParameters(), []string{header + ",time,status,cause"}
	var sites [8][2]float64
	for s := range sites {
		sites[s] = truth.newSite(rng)
	}
	for i := range patients {
		site := i / 2 % len(sites)
		p := patient{id: fmt.Sprint("p", i), site: fmt.Sprint("s", site), arm: i % 2}
		c := truth.newCourse(p.arm, sites[site], rng)
		time, event := c.end(4+3*rng.Float64(), rng)
		for t := 0.0; t < time; t++ {
			p.visits = append(p.visits, c.measure(t, rng))
		}
		cause := []string{"censored", "dead", "cured"}[1+event]
		lines = slices.Concat(lines, p.lines(fmt.Sprintf(",%v,%d,%s", time, min(1+event, 1), cause)))
	}
	return csv(lines...)
}

// briefly makes a fit that need not converge.
func briefly(t *testing.T, model mixed.Model, df dataframe.DataFrame, draws int) *mixed.Fit {
	t.Helper()
	fit, err := model.Fit(t.Context(), df, mixed.Options{Chains: 1, Warmup: 60, Draws: draws, Seed: *testkit.Seed})
	if err != nil {
		t.Fatal(model.Formula, ": ", err)
	}
	return fit
}

// pointOf returns a subject's point of a curve at a time.
func pointOf(t *testing.T, p mixed.Prognosis, subject, curve string, time float64) mixed.PrognosisPoint {
	t.Helper()
	for _, point := range p.Points {
		if point.Subject == subject && point.Curve == curve && point.Time == time {
			return point
		}
	}
	t.Fatalf("there is no %s for %s at %g in\n%v", curve, subject, time, p)
	return mixed.PrognosisPoint{}
}
