package dropout

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// The variables that are analysed. Each has a value for every subject at the visit.
const (
	atRandom = iota // the response, imputed as missing at random
	jump            // what jump to reference adds to that
	shift           // what a δ of one adds
	variables
)

// variable has each subject's value as mean + sd × z, where z is the one standard variate of their imputation.
type variable struct{ mean, sd []float64 }

// imputer completes the visit at one draw after another.
type imputer struct {
	model       *posterior.Model
	predictor   *posterior.Predictor
	covariances *prediction.Covariances

	absentees []absentee
	// Absentees share these as far as they can, which in most trials leaves a few dozen.
	matrices map[string]*matrix
	patterns map[patternKey]*pattern

	completed [variables]variable
	residuals []float64
}

// absentee is a subject who has no response at the visit.
type absentee struct {
	*pattern
	index int       // among the subjects
	y     []float64 // at the visits that the pattern has seen
	// These are rows of the model: each visit up to their last, and the visit analysed if that is later.
	// The second has them in the reference arm, and is empty unless they jump to it.
	rows, asReference []int
}

func newImputer(t *trial) (*imputer, error) {
	im := &imputer{matrices: map[string]*matrix{}, patterns: map[patternKey]*pattern{}}
	for v := range im.completed {
		im.completed[v] = variable{mean: make([]float64, len(t.subjects)), sd: make([]float64, len(t.subjects))}
	}
	var cells []cell
	add := func(s *subject, visits []int, arm int) (places []int) {
		for _, visit := range visits {
			places = append(places, len(cells))
			cells = append(cells, cell{subject: s, visit: visit, arm: arm})
		}
		return places
	}
	own := make([][]int, len(t.subjects))
	asReference := make([][]int, len(t.subjects))
	for i := range t.subjects {
		s := &t.subjects[i]
		own[i] = add(s, t.visitsNeeded(s), s.arm)
		if t.droppedOut(s) && s.arm != t.compared[0] {
			asReference[i] = add(s, t.visitsNeeded(s), t.compared[0])
		}
	}
	model, rowOf, err := t.modelOf(cells, nil)
	if err != nil {
		return nil, err
	}
	im.model = model
	im.predictor = model.NewPredictor()
	im.covariances = prediction.NewCovariances(model)
	for i := range t.subjects {
		im.enrol(t, i, column.Pick(rowOf, own[i]), column.Pick(rowOf, asReference[i]))
	}
	return im, nil
}

// visitsNeeded returns the visit analysed if a subject was seen at it, and otherwise those of an [absentee].
func (t *trial) visitsNeeded(s *subject) (visits []int) {
	for visit := range t.visits {
		if visit == t.visit || visit <= s.last && !s.wasSeen(t.visit) {
			visits = append(visits, visit)
		}
	}
	return visits
}

// enrol sets what no draw changes of the i-th subject, and lists them if they are to be imputed.
func (im *imputer) enrol(t *trial, i int, rows, asReference []int) {
	s := &t.subjects[i]
	if s.wasSeen(t.visit) {
		im.completed[atRandom].mean[i] = s.y[t.visit] - im.model.Offset[rows[0]]
		return
	}
	if t.droppedOut(s) && t.arms[s.arm].isShifted {
		im.completed[shift].mean[i] = 1
	}
	a := absentee{index: i, rows: rows, asReference: asReference}
	var seen []int
	for visit := range s.last + 1 {
		if s.wasSeen(visit) {
			seen = append(seen, visit)
			a.y = append(a.y, s.y[visit])
		}
	}
	key := patternKey{own: im.matrixOf(rows), reference: im.matrixOf(asReference), seen: fmt.Sprint(seen)}
	key.target = min(t.visit, len(rows)-1)
	if im.patterns[key] == nil {
		im.patterns[key] = newPattern(key, seen)
	}
	a.pattern = im.patterns[key]
	im.absentees = append(im.absentees, a)
}

// matrixOf returns the covariance of some rows, or nil if there are none. Its key has all that it can depend on.
func (im *imputer) matrixOf(rows []int) *matrix {
	if len(rows) == 0 {
		return nil
	}
	m := im.model
	_, endOfMean := m.ColumnsOf(0)
	var key []byte
	for _, row := range rows {
		key = m.AppendKey(key, row)
		key = linalg.AppendBits(key, m.RowW(row)...)
		key = linalg.AppendBits(key, m.RowX(row)[endOfMean:]...)
		for _, other := range m.Others {
			if slices.ContainsFunc(other.Part, func(part int) bool { return part > 0 }) { // it acts on sigma
				key = linalg.AppendBits(key, float64(other.Level[row]))
				key = linalg.AppendBits(key, other.RowW(row)...)
			}
		}
	}
	if im.matrices[string(key)] == nil {
		im.matrices[string(key)] = &matrix{rows: rows, values: make([]float64, len(rows)*len(rows))}
	}
	return im.matrices[string(key)]
}

// impute completes the variables at a point.
func (im *imputer) impute(p *parameter.Point) error {
	for _, m := range im.matrices {
		if err := im.covariances.Fill(m.values, m.rows, p); err != nil {
			return err
		}
	}
	for _, pattern := range im.patterns {
		if !pattern.regress() {
			return errors.New("at some draw the covariance of the visits is singular, so a missed one cannot be imputed")
		}
	}
	for _, a := range im.absentees {
		im.imputeSubject(a, p)
	}
	return nil
}

func (im *imputer) imputeSubject(a absentee, p *parameter.Point) {
	eta := func(row int) float64 { return im.predictor.Phi(row, p, nil)[0] }
	im.residuals = im.residuals[:0]
	for k, visit := range a.seen {
		im.residuals = append(im.residuals, a.y[k]-eta(a.rows[visit]))
	}
	linalg.Solve(a.root, im.residuals)
	spread := spreadGiven(im.residuals, p)

	row := a.rows[a.target]
	mean := eta(row) + linalg.Dot(a.ownArm.slopes, im.residuals)
	sd := spread * a.ownArm.sd
	im.completed[atRandom].mean[a.index] = mean - im.model.Offset[row]
	im.completed[atRandom].sd[a.index] = sd
	if a.reference != nil {
		im.completed[jump].mean[a.index] = eta(a.asReference[a.target]) + linalg.Dot(a.jumped.slopes, im.residuals) - mean
		im.completed[jump].sd[a.index] = spread*a.jumped.sd - sd
	}
}

// spreadGiven is the ratio of a conditional sd to that of a normal with the same covariance. Under
// a multivariate t, a subject whose whitened residuals were large is imputed with a larger sd.
func spreadGiven(whitened []float64, p *parameter.Point) float64 {
	nu, _ := likelihood.Innovations(p.Family)
	if math.IsInf(nu, 1) {
		return 1
	}
	return math.Sqrt((nu - 2 + linalg.Dot(whitened, whitened)) / (nu - 2 + float64(len(whitened))))
}
