package explore

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Timing says how times were gathered into visits.
type Timing int

// The timings.
const (
	// Scheduled times are shared by the subjects, and each is a visit.
	Scheduled Timing = iota
	// Clustered times scatter round planned ones, and each cluster is a visit.
	Clustered
	// Unscheduled times are cut into windows of equal width.
	Unscheduled
)

// Schedule is a study's visits, in order.
type Schedule struct {
	Timing Timing
	Visits []Visit
}

// Visit is a time, or a window of times.
type Visit struct {
	// Label names it, and Opens and Closes name its ends.
	Label, Opens, Closes string
	// Time is the mean of its observations' times, which run From one To another.
	Time, From, To float64
}

// Through names the stretch from this visit to the end of another.
func (v Visit) Through(last Visit) string {
	if v.Opens == last.Closes {
		return v.Opens
	}
	return v.Opens + " to " + last.Closes
}

// Note says how times became visits, unless they were so already.
func (s Schedule) Note() string {
	return map[Timing]string{
		Clustered:   "Times are uneven, so each cluster of them is taken as a visit.",
		Unscheduled: "Times follow no schedule, so they are cut into windows.",
	}[s.Timing]
}

// visitAt returns the first visit that does not end before a time.
func (s Schedule) visitAt(time float64) int {
	return sort.Search(len(s.Visits), func(k int) bool { return s.Visits[k].To >= time })
}

// timeline is every observation's time, in order.
type timeline struct {
	times []float64
	// previous is the time of the same subject's observation before, or -Inf.
	previous []float64
	subjects int
}

func (s *Study) timeline() timeline {
	previous := slices.Repeat([]float64{math.Inf(-1)}, len(s.Times))
	var line timeline
	for _, subject := range s.Subjects {
		if subject.End > subject.Start {
			copy(previous[subject.Start+1:subject.End], s.Times[subject.Start:])
			line.subjects++
		}
	}
	order := upTo(len(s.Times))
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(s.Times[a], s.Times[b]) })
	for _, k := range order {
		line.times = append(line.times, s.Times[k])
		line.previous = append(line.previous, previous[k])
	}
	return line
}

const (
	// fewTimes is about as many as windows would leave, so that gathering them gains nothing.
	fewTimes = 12
	// someTimes is as many as still make a readable table.
	someTimes = 30
)

// findSchedule keeps the times as they are if it can. Dates are seldom kept to the day, so a few are no sign of a plan.
func (s *Study) findSchedule() Schedule {
	line := s.timeline()
	distinct := runs(len(line.times), func(k int) float64 { return line.times[k] })
	few := len(distinct) <= fewTimes
	shared := len(line.times) >= 2*len(distinct)
	planned := shared && len(distinct) <= mostVisits && line.seldomSkips(distinct)
	if s.Axis.Labels != nil || planned || few && !s.Axis.dates {
		return line.exactVisits(distinct, s.Axis.Labels)
	}
	if clusters := line.clusters(); len(clusters) < len(distinct) && line.areTight(clusters) {
		return line.clusteredVisits(clusters)
	}
	if few || shared && len(distinct) <= someTimes {
		return line.exactVisits(distinct, nil)
	}
	return line.equalWindows(distinct[0])
}

// seldomSkips reports whether, from one observation to the next, subjects attend at least half of the times.
func (t timeline) seldomSkips(distinct []span) bool {
	attended := 0
	passed := 0
	for k, run := range distinct {
		for _, previous := range t.previous[run.start:run.end] {
			if !math.IsInf(previous, -1) {
				attended++
				passed += k - sort.Search(k, func(j int) bool { return t.times[distinct[j].start] >= previous })
			}
		}
	}
	return 2*attended >= passed
}

// visit describes a window, without labels.
func (t timeline) visit(w span) Visit {
	return Visit{Time: mean(t.times[w.start:w.end]), From: t.times[w.start], To: t.times[w.end-1]}
}

func (v Visit) named(label string) Visit {
	v.Label = label
	v.Opens = label
	v.Closes = label
	return v
}

func (t timeline) exactVisits(distinct []span, labels []string) Schedule {
	schedule := Schedule{Timing: Scheduled}
	for _, run := range distinct {
		v := t.visit(run)
		if labels != nil {
			v = v.named(labels[int(v.Time)])
		} else {
			v = v.named(timeLabel(v.Time, t.clearance(run)))
		}
		schedule.Visits = append(schedule.Visits, v)
	}
	return schedule
}

// clearance is the distance from a window to the nearest time outside it.
func (t timeline) clearance(w span) float64 {
	gap := math.Inf(1)
	if w.start > 0 {
		gap = t.times[w.start] - t.times[w.start-1]
	}
	if w.end < len(t.times) {
		gap = min(gap, t.times[w.end]-t.times[w.end-1])
	}
	return gap
}

// timeLabel prints a time to six digits, or in full if that would blur it with another at some distance.
func timeLabel(time, distance float64) string {
	const digits, tolerance = 6, 0.01
	label := table.Number(time, digits)
	if rounded, err := strconv.ParseFloat(label, 64); err != nil || math.Abs(rounded-time) > tolerance*distance {
		return strconv.FormatFloat(time, 'f', -1, 64)
	}
	if time == 0 {
		return "0" // without a sign
	}
	return label
}

// equalWindows cuts the times at the multiples of a round width. A first time that most subjects share is
// a baseline, and stays a visit of its own.
func (t timeline) equalWindows(first span) Schedule {
	const (
		windows = 10
		tail    = 100  // the outer hundredths of the times do not stretch the windows
		slack   = 1e-9 // so that 0.6 is not below 3 × 0.2
	)
	schedule := Schedule{Timing: Unscheduled}
	rest := t
	if 2*first.size() > t.subjects {
		schedule.Visits = t.exactVisits([]span{first}, nil).Visits
		rest = timeline{times: t.times[first.end:]}
	}
	n := len(rest.times)
	width := roundWidth(cmp.Or(rest.times[n-1-n/tail]-rest.times[n/tail], rest.times[n-1]-rest.times[0]) / windows)
	index := func(k int) float64 { return math.Floor(rest.times[k]/width + slack) }
	for _, w := range runs(n, index) {
		v := rest.visit(w)
		v.Opens = timeLabel(index(w.start)*width, width)
		v.Closes = timeLabel((index(w.start)+1)*width, width)
		v.Label = v.Through(v)
		schedule.Visits = append(schedule.Visits, v)
	}
	return schedule
}
