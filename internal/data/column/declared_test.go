package column

import (
	"runtime"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

var doses = []string{"none", "low", "high", "N/A"}

func dosed(order []string, cells ...string) dataframe.DataFrame {
	ids := make([]float64, len(cells))
	for i := range ids {
		ids[i] = float64(i)
	}
	return Frame([]Column{{Name: "id", Kind: Numeric, Numbers: ids}, {Name: "dose", Kind: Textual, Text: cells, Order: order}})
}

func levelsOf(t *testing.T, df dataframe.DataFrame, name string, want ...string) {
	t.Helper()
	tidy, _ := FromSeries(df.Col(name)).Tidy()
	if got, _ := tidy.Levels(); !slices.Equal(got, want) {
		t.Errorf("levels %q, want %q", got, want)
	}
}

func TestAnOrderSurvivesGotasOwnOperations(t *testing.T) {
	df := dosed(doses, "high", "N/A", "low", "none")
	runtime.GC()
	other := dataframe.New(series.New([]int{3, 2, 1, 0}, series.Int, "id"), series.New([]int{1, 2, 3, 4}, series.Int, "age"))
	for name, result := range map[string]dataframe.DataFrame{
		"copy":    df.Copy(),
		"arrange": df.Arrange(dataframe.Sort("dose")),
		"subset":  df.Subset([]int{3, 2, 1, 0, 0}),
		"select":  df.Select([]string{"dose"}),
		"mutate":  df.Mutate(other.Col("age")),
		"join":    other.LeftJoin(df, "id"),
		"stack":   df.RBind(df),
		"concat":  df.Concat(df),
	} {
		t.Run(name, func(t *testing.T) { levelsOf(t, result, "dose", doses...) })
	}
	levelsOf(t, df.Rename("arm", "dose"), "arm", doses...)
	levelsOf(t, df.Filter(dataframe.F{Colname: "dose", Comparator: series.Neq, Comparando: "low"}), "dose", "none", "high", "N/A")
}

func TestTheSameWordsElsewhereKeepTheirOwnOrder(t *testing.T) {
	first := dosed(doses, "high", "low", "none")
	second := dosed([]string{"low", "none", "high"}, "high", "low", "none")
	plain := dosed(nil, "none", "N/A", "high", "low")
	levelsOf(t, first, "dose", "none", "low", "high")
	levelsOf(t, second, "dose", "low", "none", "high")
	levelsOf(t, plain, "dose", "", "high", "low", "none")
}

func TestStackedOrdersDoNotDependOnWhichComesFirst(t *testing.T) {
	long := dosed(doses, "high", "none")
	short := dosed([]string{"top", "high"}, "high", "top")
	plain := dosed(nil, "any", "null")
	levelsOf(t, long.RBind(short).RBind(plain), "dose", "none", "high", "top", "", "any")
	levelsOf(t, plain.RBind(short).RBind(long), "dose", "none", "high", "top", "", "any")
}
