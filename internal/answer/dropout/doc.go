// Package dropout works out how a trial's contrast moves if those who dropped out differ from those who stayed.
//
// It follows multiple imputation (Carpenter, Roger and Kenward 2013), with each posterior draw as the parameters of one
// imputation. It finds who missed which visits (roster.go, trial.go), and what their covariates were (covariates.go).
// A missing response is imputed at random, and by jump to reference (impute.go, pattern.go). The completed visit is
// analysed by ANCOVA (ancova.go), and pooled by Rubin's rules (rubin.go). Those need only each imputation's mean and
// variance, so none is simulated. What a departure changes is then applied to the fit's own contrast (comparison.go).
package dropout
