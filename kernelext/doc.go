// Package kernelext makes Gibbous at home in a GoNB notebook, where it is usually
// imported as nb. Nothing here takes a context or returns an error to check:
//
//	var slopes = nb.Fit("random slopes", data, model)
//	%%
//	nb.Show(slopes, slopes.Ratios())
//
// A [Handle] has the methods of a fit, less their contexts and errors. They return a value and
// show nothing. The functions, such as [Contrast] and [Compare], show their result as well.
//
// GoNB runs every cell as a new program, and every top-level declaration again in
// each. So [Fit] and [Read] only return handles, which do their work when a cell
// needs it, and fits are cached on disk by their content. So are [CrossValidate] and [PriorSensitivity].
//
// A mistake is shown as a short message and ends the program with status 1, which
// fails the cell. Outside a notebook everything prints as text.
package kernelext
