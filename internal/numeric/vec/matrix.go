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
		for j := 0; j <= i; j++ {
			for k := range j {
				MulSub(row[j], row[k], m[j][k])
			}
			if j < i {
				Mul(row[j], row[j], m[j][j])
			}
		}
		Sqrt(row[i], row[i])
		Div(row[i], ones, row[i])
	}
}

// Solve overwrites x with L⁻¹x.
func (m Matrix) Solve(x [][]float64) {
	for i, row := range m {
		for j := range i {
			MulSub(x[i], row[j], x[j])
		}
		Mul(x[i], x[i], row[i])
	}
}

// SolveTrans overwrites x with L⁻ᵀx.
func (m Matrix) SolveTrans(x [][]float64) {
	for i := len(m) - 1; i >= 0; i-- {
		Mul(x[i], x[i], m[i][i])
		for j := range i {
			MulSub(x[j], m[i][j], x[i])
		}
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
		from := x[i][first:]
		for j := range i {
			if j == 0 {
				copy(dst[i], from)
			}
			MulSub(dst[i], row[j], dst[j])
			from = dst[i]
		}
		Mul(dst[i], from, row[i])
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
