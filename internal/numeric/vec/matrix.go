package vec

// Matrix is many small matrices at once. Each entry is a vector with an element, a lane,
// for each of them, so that their algebra runs across the lanes. A list of vectors is
// likewise many small vectors.
type Matrix [][][]float64

// Vectors returns so many vectors of n zeros.
func Vectors(count, n int) [][]float64 {
	stride := (n + 7) &^ 7                 // whole cache lines
	all := make([]float64, count*stride+8) // and one spare, which another chain's cannot share
	out := make([][]float64, count)
	for k := range out {
		out[k] = all[k*stride:][:n:n]
	}
	return out
}

// NewMatrix returns matrices of zeros, in n lanes.
func NewMatrix(rows, columns, n int) Matrix {
	all, m := Vectors(rows*columns, n), make(Matrix, rows)
	for i := range m {
		m[i] = all[i*columns : (i+1)*columns]
	}
	return m
}

// Cholesky overwrites the lower triangles with their factors, but holds the reciprocals
// on the diagonal, as the methods below expect. It leaves NaN where there is no factor.
func (m Matrix) Cholesky(ones []float64) {
	for i, row := range m {
		for j := range i {
			eliminate(row[j], row[j], m[j][j], row[:j], m[j])
		}
		pivot(row[i], ones, row[:i])
	}
}

// Solve overwrites x with L⁻¹x.
func (m Matrix) Solve(x [][]float64) { m.SolveFrom(x, x, 0) }

// SolveTrans overwrites x with L⁻ᵀx.
func (m Matrix) SolveTrans(x [][]float64) { m.SolveTransFrom(x, x) }

// SolveTransFrom sets dst to L⁻ᵀx.
func (m Matrix) SolveTransFrom(dst, x [][]float64) {
	var room [7][]float64 // on the stack, for the usual orders
	for i := len(m) - 1; i >= 0; i-- {
		below := room[:0]
		for _, row := range m[i+1:] {
			below = append(below, row[i])
		}
		eliminate(dst[i], x[i], m[i][i], below, dst[i+1:])
	}
}

// Sandwich overwrites a symmetric S with L⁻ᵀSL⁻¹.
func (m Matrix) Sandwich(s Matrix) {
	for range 2 {
		for _, row := range s {
			m.SolveTrans(row)
		}
		for a := range s {
			for c := range a {
				s[a][c], s[c][a] = s[c][a], s[a][c]
			}
		}
	}
}

// LogInverseDet sets dst to −log|L|, for at least one row.
func (m Matrix) LogInverseDet(dst []float64) {
	copy(dst, m[0][0])
	for i := 1; i < len(m); i++ {
		Mul(dst, dst, m[i][i])
	}
	Log(dst, dst)
}

// SolveFrom sets dst to L⁻¹x, for the lanes of x from the first on.
func (m Matrix) SolveFrom(dst, x [][]float64, first int) {
	for i, row := range m {
		eliminate(dst[i], x[i][first:], row[i], row[:i], dst)
	}
}

// Column lists the entries of a column in dst.
func (m Matrix) Column(dst [][]float64, j int) [][]float64 {
	for i, row := range m {
		dst[i] = row[j]
	}
	return dst[:len(m)]
}

// Resize gives the matrices n lanes, which is at most what they were made with.
func (m Matrix) Resize(n int) Matrix {
	for _, row := range m {
		for j := range row {
			row[j] = row[j][:n]
		}
	}
	return m
}

// Lane returns one element of each vector, in dst.
func Lane(dst []float64, vectors [][]float64, lane int) []float64 {
	for k, x := range vectors {
		dst[k] = x[lane]
	}
	return dst[:len(vectors)]
}

// SetLane is the inverse of [Lane].
func SetLane(vectors [][]float64, lane int, values []float64) {
	for k, x := range vectors {
		x[lane] = values[k]
	}
}

// Clear sets every element of some vectors to zero.
func Clear(vectors [][]float64) {
	for _, x := range vectors {
		clear(x)
	}
}
