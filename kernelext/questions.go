package kernelext

import (
	"context"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/mixed"
)

// ask shows and returns the answer to a question of one fit.
func ask[T any](label string, fit mixed.Fitted, question func(*mixed.Fit, context.Context) (T, error)) T {
	return shown(answer(label, fit, question))
}

// answer returns the answer to a question of one fit, or fails the cell.
func answer[T any](label string, fit mixed.Fitted, question func(*mixed.Fit, context.Context) (T, error)) T {
	return compute(label, func(ctx context.Context) (none T, err error) {
		if fit == nil {
			return none, errNoHandle
		}
		f, err := fit.Resolve(ctx)
		if err != nil {
			return none, err
		}
		return question(f, ctx)
	})
}

// Rows makes a small frame to predict from lines of text, the first of which names the
// columns: Rows("arm, month", "drug, 12"). Without lines it stands for the fitted rows.
func Rows(lines ...string) dataframe.DataFrame {
	if len(lines) == 0 {
		return dataframe.DataFrame{}
	}
	df, _ := frame.ReadFrom(strings.NewReader(strings.Join(lines, "\n")), frame.Separator(','), frame.HeaderLine(1)) // the frame carries the error
	return df
}

// Predict shows and returns what [mixed.Fit.Predict] does.
func Predict[D Data](fit mixed.Fitted, data D, q mixed.Query) mixed.Answer {
	return ask("Predicting", fit, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) { return f.Predict(ctx, lazy(data)(), q) })
}

// Contrast shows and returns what [mixed.Fit.Contrast] does.
func Contrast(fit mixed.Fitted, c mixed.Contrast) mixed.Answer {
	return ask("Contrasting", fit, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) { return f.Contrast(ctx, c) })
}

// Effects shows and returns what [mixed.Fit.Effects] does with 1,000 draws.
func Effects(fit mixed.Fitted) mixed.Answer {
	return ask("Effects", fit, func(f *mixed.Fit, ctx context.Context) (mixed.Answer, error) { return f.Effects(ctx, 1000) })
}

// PredictiveCheck shows and returns what [mixed.Fit.PredictiveCheck] does.
func PredictiveCheck(fit mixed.Fitted) mixed.PredictiveCheck {
	return ask("Checking", fit, (*mixed.Fit).PredictiveCheck)
}

// Residuals shows and returns what [mixed.Fit.Residuals] does.
func Residuals(fit mixed.Fitted) mixed.Residuals {
	return ask("Residuals", fit, (*mixed.Fit).Residuals)
}

// CrossValidate shows and returns what [mixed.CrossValidate] does. Each fit's scores are cached.
func CrossValidate(unit mixed.Unit, fits ...mixed.Fitted) mixed.Validation {
	return present("Cross-validating", func(ctx context.Context) (mixed.Validation, error) {
		return mixed.CrossValidate(caching(ctx), unit, fits...)
	})
}

// PriorSensitivity shows and returns what [mixed.PriorSensitivity] does. Each fit's rescaled evidence is cached.
func PriorSensitivity(fits ...mixed.Fitted) mixed.Sensitivity {
	return present("Rescaling priors", func(ctx context.Context) (mixed.Sensitivity, error) {
		return mixed.PriorSensitivity(caching(ctx), fits...)
	})
}

// Average shows and returns what [mixed.Average] does.
func Average[D Data](data D, q mixed.Query, fits ...mixed.Fitted) mixed.Answer {
	return present("Averaging", func(ctx context.Context) (mixed.Answer, error) { return mixed.Average(ctx, lazy(data)(), q, fits...) })
}

// OnCommonRows returns what [mixed.OnCommonRows] does, as in Compare(OnCommonRows(a, b)...). Its refits are not cached.
func OnCommonRows(fits ...mixed.Fitted) (common []mixed.Fitted) {
	Check(attend(context.Background(), "Refitting", func(ctx context.Context) (err error) {
		common, err = mixed.OnCommonRows(ctx, fits...)
		return err
	}))
	return common
}
