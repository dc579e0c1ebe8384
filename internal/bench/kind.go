//go:build unix

package main

import (
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// kind is a kind of model, with one problem on which to race nutpie and a study whose size can grow.
type kind struct {
	name string

	// The problem is a model of a published file. Without one it is the study, with so many subjects.
	title, file string
	model       mixed.Model
	simulated   int
	rule        rule // of a joint model, with few nodes, which move a posterior mean by at most about 0.05 sds

	// The point estimate is a call in R on the data d, and relative says how its model differs, if it does.
	estimate, relative string

	study    study
	subjects int // in the smaller of the study's two sizes
}

var kinds = []kind{
	{
		name: "curve", title: "warfarin", file: "warfarin_pk.csv",
		model: mixed.Model{Formula: "dv ~ oral(time, dose, lcl - lv, lka, lcl); lv + lka + lcl ~ (1 || id)"},
		estimate: `nlme::nlme(dv ~ SSfol(dose, time, lcl - lv, lka, lcl), d, lv + lka + lcl ~ 1,
			nlme::pdDiag(lv + lka + lcl ~ 1), ~id, c(2, 0, -2))`,
		study: curveStudy, subjects: 100,
	},
	{
		name: "ordinal", title: "schizophrenia", file: "schizophrenia.csv",
		model:    mixed.Model{Formula: "imps79o ~ TxDrug*SqrtWeek + (SqrtWeek | id)", Family: family.Ordinal(family.Logit)},
		estimate: "lme4::glmer(imps79o > 2 ~ TxDrug*SqrtWeek + (SqrtWeek | id), d, binomial)",
		relative: "two categories",
		study:    ordinalStudy, subjects: 100,
	},
	{
		name: "crossed", title: "32×24, binary", simulated: 32,
		estimate: "lme4::glmer(y ~ cond + (cond | id) + (cond | item), d, binomial)",
		study:    crossedStudy, subjects: 50,
	},
	{
		name: "coefficients", title: "60 levels, logit", simulated: 400,
		estimate: "glmmTMB::glmmTMB(y ~ factor(f) + t + (1 | id), d, binomial)",
		study:    factorStudy(60, logit), subjects: 200,
	},
	{
		name: "unstructured", title: "FEV1", file: "fev_data.csv",
		model: mixed.Model{Formula: "FEV1 ~ RACE + SEX + ARMCD*AVISIT + us(AVISIT | USUBJID)"},
		estimate: `nlme::gls(FEV1 ~ RACE + SEX + ARMCD*AVISIT, d, nlme::corSymm(form = ~VISITN | USUBJID),
			nlme::varIdent(form = ~1 | AVISIT), na.action = na.omit)`,
		study: unstructuredStudy, subjects: 200,
	},
	{
		name: "location-scale", title: "Riesby", file: "riesby.csv",
		model:    mixed.Model{Formula: "hamd ~ week*endog + (1 | p | id); log(sigma) ~ week + endog + (1 | p | id)"},
		estimate: "glmmTMB::glmmTMB(hamd ~ week*endog + (1 | id), d, dispformula = ~week + endog)",
		relative: "no effect on σ",
		study:    locationScaleStudy, subjects: 100,
	},
	{
		name: "zero-inflated", title: "owls", file: "owls.csv",
		model: mixed.Model{
			Formula: "SiblingNegotiation ~ (FoodTreatment + ArrivalTime)*SexParent + offset(log(BroodSize)) + (1 | Nest)",
			Family:  family.ZeroInflated(family.NegBinomial()),
		},
		estimate: `glmmTMB::glmmTMB(SiblingNegotiation ~ (FoodTreatment + ArrivalTime)*SexParent +
			offset(log(BroodSize)) + (1 | Nest), d, glmmTMB::nbinom2, ziformula = ~1)`,
		study: zeroInflatedStudy, subjects: 100,
	},
	{
		name: "smooth", title: "MACS CD4", file: "cd4.csv",
		model:    mixed.Model{Formula: "sqrt(cd4) ~ s(time) + (1 | id)"},
		estimate: `mgcv::gamm(sqrt(cd4) ~ s(time), data = d, random = list(id = ~1), method = "REML")`,
		study:    smoothStudy, subjects: 200,
	},
	{
		name: "mixture", title: "paquid", file: "paquid.csv",
		model: mixed.Model{
			Formula: "normMMSE ~ age65 + I(age65^2) + CEP + (age65 + I(age65^2) | ID)",
			Effects: family.MixtureEffects(2),
		},
		estimate: "lme4::lmer(normMMSE ~ age65 + I(age65^2) + CEP + (age65 + I(age65^2) | ID), d)",
		relative: "one class",
		study:    mixtureStudy, subjects: 100,
	},
	{
		name: "joint", title: "PBC", file: "pbc2.csv",
		model: mixed.Model{
			Formula: "log(serBilir) ~ year*drug + (year | id)",
			With: []mixed.Outcome{
				{Formula: "years | event(status2) ~ drug + value(serBilir, year)", Family: family.Weibull()},
			},
		},
		rule:     rule{nodes: 5, root: 2},
		estimate: "lme4::lmer(log(serBilir) ~ year*drug + (year | id), d)",
		relative: "no event",
		study:    jointStudy, subjects: 100,
	},
}

// splineJoint is a second joint model, whose baseline hazard is a spline. No geometric mean counts it.
var splineJoint = kind{
	name: "joint-spline", title: "ddI/ddC", file: "aids.csv",
	model: mixed.Model{
		Formula: "CD4 ~ obstime + obstime:drug + (obstime | patient)",
		With:    []mixed.Outcome{{Formula: "Time | event(death) ~ drug + value(CD4, obstime)", Family: family.Hazard()}},
	},
	rule:     rule{nodes: 8, root: 1},
	estimate: "lme4::lmer(CD4 ~ obstime + obstime:drug + (obstime | patient), d)",
	relative: "no event",
}

// locate returns the file and the model of a kind's problem. The file is "" if it is not at hand.
func (b *bench) locate(k kind) (file string, model mixed.Model) {
	if k.file == "" {
		return b.writeStudy(k.study, k.simulated), k.study.model
	}
	dir := os.Getenv(studies.DataVariable)
	file = must(filepath.Abs(filepath.Join(dir, k.file)))
	if _, err := os.Stat(file); dir == "" || err != nil {
		log.Printf("%s is left out: %s does not name a folder that has %s", k.name, studies.DataVariable, k.file)
		return "", k.model
	}
	return file, k.model
}

// estimator names the function that makes the point estimate, and any difference in its model.
func (k kind) estimator() string {
	call, _, _ := strings.Cut(k.estimate, "(")
	_, function, _ := strings.Cut(call, "::")
	if k.relative == "" {
		return function
	}
	return function + ", " + k.relative
}
