package kernelext

import (
	"sync"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
)

// Data is a data frame, or a function that returns one when it is needed.
type Data interface {
	dataframe.DataFrame | func() dataframe.DataFrame
}

// Read returns a function that reads a file as [frame.Read] does, once in each
// cell that uses it. Any error is reported by the cell that shows or fits the frame.
func Read(path string, opts ...frame.Option) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Read(path, opts...) })
}

func lazy[D Data](data D) func() dataframe.DataFrame {
	if load, ok := any(data).(func() dataframe.DataFrame); ok {
		return load
	}
	return func() dataframe.DataFrame { return any(data).(dataframe.DataFrame) }
}

// step returns a function that does one step of shaping, once in each cell that needs it.
// An error passes down a chain of steps, to the cell that shows or fits the last.
func step(shape func() (dataframe.DataFrame, error)) func() dataframe.DataFrame {
	return sync.OnceValue(func() dataframe.DataFrame {
		df, _ := shape() // the frame carries the error
		return df
	})
}

// Where is [frame.Where] as a step that waits, as [Read] does, until a cell needs its frame.
func Where[D Data](data D, condition string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Where(lazy(data)(), condition) })
}

// Derive is [frame.Derive] as a step that waits until a cell needs its frame.
func Derive[D Data](data D, columns ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Derive(lazy(data)(), columns...) })
}

// Fill is [frame.Fill] as a step that waits until a cell needs its frame.
func Fill[D Data](data D, subject string, columns ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Fill(lazy(data)(), subject, columns...) })
}

// Long is [frame.Long] as a step that waits until a cell needs its frame.
func Long[D Data](data D, time string, stubs ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Long(lazy(data)(), time, stubs...) })
}

// Wide is [frame.Wide] as a step that waits until a cell needs its frame.
func Wide[D Data](data D, subject, time string, columns ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Wide(lazy(data)(), subject, time, columns...) })
}

// Summarise is [frame.Summarise] as a step that waits until a cell needs its frame.
func Summarise[D Data](data D, by string, columns ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Summarise(lazy(data)(), by, columns...) })
}

// Join is [frame.Join] as a step that waits until a cell needs its frame.
func Join[L, R Data](left L, right R, by ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.Join(lazy(left)(), lazy(right)(), by...) })
}

// JoinAll is [frame.JoinAll] as a step that waits until a cell needs its frame.
func JoinAll[L, R Data](left L, right R, by ...string) func() dataframe.DataFrame {
	return step(func() (dataframe.DataFrame, error) { return frame.JoinAll(lazy(left)(), lazy(right)(), by...) })
}
