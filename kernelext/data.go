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
	return sync.OnceValue(func() dataframe.DataFrame {
		df, _ := frame.Read(path, opts...) // the frame carries the error
		return df
	})
}

func lazy[D Data](data D) func() dataframe.DataFrame {
	if load, ok := any(data).(func() dataframe.DataFrame); ok {
		return load
	}
	return func() dataframe.DataFrame { return any(data).(dataframe.DataFrame) }
}
