package explore

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Study is a response laid out by subject and time. An observation is a subject's
// response at one time, which is the mean of the rows if there are several.
type Study struct {
	Response Response
	Axis     Axis
	Schedule
	// SubjectName and By name columns. Without By there is one arm, whose label is empty.
	SubjectName, By string
	Arms            []string
	Subjects        []Subject
	// Times, Y and VisitOf have an element for each observation, by subject and then by time.
	Times, Y []float64
	VisitOf  []int
	Warnings []string

	rows [][]int // the frame's rows behind each observation
}

// Subject is one of those who have an arm, even if never observed.
type Subject struct {
	Label string
	Arm   int
	// Start and End bound the subject's observations.
	Start, End int

	rows []int // in the frame's order, with or without a time or a response
}

// Columns holds what a study is made from. Without Y every row that has a
// time is an observation, and without By there is one arm.
type Columns struct {
	Y, By         *column.Column
	Time, Subject column.Column
}

// Read lays out the named columns of a frame. The name by may be empty.
func Read(df dataframe.DataFrame, y, time, subject, by string) (*Study, error) {
	response, err := Column(df, y)
	if err != nil {
		return nil, err
	}
	return read(df, &response, time, subject, by)
}

// ReadVisits is [Read] without a response.
func ReadVisits(df dataframe.DataFrame, time, subject, by string) (*Study, error) {
	return read(df, nil, time, subject, by)
}

func read(df dataframe.DataFrame, y *column.Column, time, subject, by string) (*Study, error) {
	times, timeErr := Column(df, time)
	subjects, subjectErr := Column(df, subject)
	if err := cmp.Or(timeErr, subjectErr); err != nil {
		return nil, err
	}
	c := Columns{Y: y, Time: times, Subject: subjects}
	if by != "" {
		arms, err := Column(df, by)
		if err != nil {
			return nil, err
		}
		c.By = &arms
	}
	return New(c)
}

// Column copies a column out of a frame.
func Column(df dataframe.DataFrame, name string) (column.Column, error) {
	if err := column.Check(df); err != nil {
		return column.Column{}, err
	}
	if !slices.Contains(df.Names(), name) {
		return column.Column{}, fmt.Errorf("the data have no column %q; %s", name, suggest.Hint(name, df.Names()))
	}
	c, _ := column.FromSeries(df.Col(name)).Tidy()
	return c, nil
}

// New lays out some columns.
func New(c Columns) (*Study, error) {
	if c.Time.Name == c.Subject.Name {
		return nil, fmt.Errorf("%q cannot be both the time and the subject", c.Time.Name)
	}
	s := &Study{SubjectName: c.Subject.Name, Arms: []string{""}, Subjects: subjectsOf(c.Subject)}
	var err error
	s.Response, err = responseOf(c.Y, c.Time.Len())
	if err != nil {
		return nil, err
	}
	if c.By != nil {
		if err := s.assignArms(*c.By); err != nil {
			return nil, err
		}
	}
	if err := s.readTimes(c.Time); err != nil {
		return nil, err
	}
	s.observe()
	if len(s.Times) == 0 {
		return nil, fmt.Errorf("no row has a value in all of %s", table.List(c.names()))
	}
	s.Y = s.Average(s.Response.byRow)
	if c.Y != nil {
		s.warnOfRows(c)
	}
	s.Schedule = s.findSchedule()
	for _, time := range s.Times {
		s.VisitOf = append(s.VisitOf, s.visitAt(time))
	}
	return s, nil
}

func (c Columns) names() []string {
	if c.Y == nil {
		return []string{c.Time.Name, c.Subject.Name}
	}
	return []string{c.Y.Name, c.Time.Name, c.Subject.Name}
}

func subjectsOf(ids column.Column) []Subject {
	rows := recorded(ids, upTo(ids.Len()))
	labels, codes := ids.Rows(rows).Levels()
	subjects := make([]Subject, len(labels))
	for k, row := range rows {
		subject := &subjects[codes[k]]
		subject.Label = labels[codes[k]]
		subject.rows = append(subject.rows, row)
	}
	return subjects
}

// assignArms finds each subject's arm on any of their rows, and leaves out those who have none.
func (s *Study) assignArms(by column.Column) error {
	var assigned []Subject
	var sources []int
	var unassigned []string
	for _, subject := range s.Subjects {
		rows := recorded(by, subject.rows)
		if len(rows) == 0 {
			unassigned = append(unassigned, subject.Label)
			continue
		}
		if other, differs := differing(by, rows); differs {
			return fmt.Errorf("%s changes within %s %s, from %q in row %d to %q in row %d; group by a column that "+
				"is fixed for a subject, or if IDs restart in each group, give each subject an ID of their own",
				by.Name, s.SubjectName, subject.Label, by.Label(rows[0]), rows[0]+1, by.Label(other), other+1)
		}
		assigned = append(assigned, subject)
		sources = append(sources, rows[0])
	}
	if assigned == nil {
		return fmt.Errorf("no subject has a value of %q", by.Name)
	}
	if unassigned != nil {
		s.warn("Left out for having no %s: %s (%s %s).",
			by.Name, table.Count(len(unassigned), "subject"), s.SubjectName, table.List(unassigned))
	}
	labels, codes := by.Rows(sources).Levels()
	if len(labels) > mostArms {
		return fmt.Errorf("%q has %s, and the limit is %d groups", by.Name, table.Count(len(labels), "value"), mostArms)
	}
	for i := range assigned {
		assigned[i].Arm = codes[i]
	}
	s.By = by.Name
	s.Arms = labels
	s.Subjects = assigned
	return nil
}

// mostArms allows for a group at each centre of a large trial. More is a measurement, given by mistake.
const mostArms = 100

// observe gathers each subject's rows into observations.
func (s *Study) observe() {
	times := s.Axis.byRow
	for i := range s.Subjects {
		subject := &s.Subjects[i]
		rows := slices.DeleteFunc(slices.Clone(subject.rows), func(row int) bool {
			return math.IsNaN(times[row]) || math.IsNaN(s.Response.byRow[row])
		})
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		subject.Start = len(s.Times)
		for _, run := range runs(len(rows), func(k int) float64 { return times[rows[k]] }) {
			s.Times = append(s.Times, times[rows[run.start]])
			s.rows = append(s.rows, rows[run.start:run.end])
		}
		subject.End = len(s.Times)
	}
}

// Average turns a value for each of the frame's rows into one for each observation.
func (s *Study) Average(byRow []float64) []float64 {
	means := make([]float64, len(s.rows))
	for k, rows := range s.rows {
		for _, row := range rows {
			means[k] += byRow[row]
		}
		means[k] /= float64(len(rows))
	}
	return means
}

// warnOfRows tells of responses that were averaged or left out.
func (s *Study) warnOfRows(c Columns) {
	unplaced := 0
	for row, y := range s.Response.byRow {
		if !math.IsNaN(y) && (c.Time.Missing(row) || c.Subject.Missing(row)) {
			unplaced++
		}
	}
	if unplaced > 0 {
		s.warn("Left out for having no %s or no %s: %s.", c.Time.Name, c.Subject.Name, table.Count(unplaced, "response"))
	}
	var repeats []int
	for _, rows := range s.rows {
		if len(rows) > 1 {
			repeats = append(repeats, rows[0])
		}
	}
	if repeats != nil {
		s.warn("A subject's rows at the same %s were averaged, in %s such as %s %s at %s.", c.Time.Name,
			table.Count(len(repeats), "case"), c.Subject.Name, c.Subject.Label(repeats[0]), c.Time.Label(repeats[0]))
	}
}

func (s *Study) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// ArmSizes counts the subjects in each arm.
func (s *Study) ArmSizes() []int {
	sizes := make([]int, len(s.Arms))
	for _, subject := range s.Subjects {
		sizes[subject.Arm]++
	}
	return sizes
}

// ArmName returns words such as "arm = drug", or none if there is no column of arms.
func (s *Study) ArmName(arm int) string {
	if s.By == "" {
		return ""
	}
	return s.By + " = " + s.Arms[arm]
}

// VisitName returns words such as "week 4". A visit's own label needs no more.
func (s *Study) VisitName(visit int) string {
	if s.Axis.Labels != nil {
		return s.Visits[visit].Label
	}
	return s.Axis.Name + " " + s.Visits[visit].Label
}

// LastVisit returns the last visit at which a subject was seen, or -1.
func (s *Study) LastVisit(subject Subject) int {
	if subject.Start == subject.End {
		return -1
	}
	return s.VisitOf[subject.End-1]
}

// visitValue is a subject's mean of something at one visit.
type visitValue struct {
	visit int
	value float64
}

// byVisit averages a subject's values within each visit that they attended, so that they count once in it.
func (s *Study) byVisit(subject Subject, values []float64) []visitValue {
	visits := s.VisitOf[subject.Start:subject.End]
	own := values[subject.Start:subject.End]
	means := make([]visitValue, 0, len(visits))
	for _, run := range runs(len(visits), func(k int) int { return visits[k] }) {
		means = append(means, visitValue{visits[run.start], mean(own[run.start:run.end])})
	}
	return means
}
