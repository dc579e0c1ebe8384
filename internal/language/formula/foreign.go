package formula

import "strings"

// foreign gives, for the functions of lme4, brms, nlme, glmmTMB, mmrm and survival, what to write in their place.
var foreign = byName(map[string]string{
	"as.factor as.character":             "write factor(x)",
	"as.numeric as.integer":              "write I(x)",
	"ordered":                            `write factor(x, levels = c("low", "high"))`,
	"C contr.sum contr.treatment":        `write factor(x, contrasts = "sum"), or ref = for another reference level`,
	"interaction":                        "write a:b",
	"s te ti t2 gp pspline":              "penalised smooths are not supported; write a spline as ns(x, df = 4)",
	"rcs":                                "write ns(x, df = 4)",
	"ar1 ar ou corAR1 corCAR1 corExp":    "write car1(time), for a correlation that decays with the gap in time",
	"ar1h hetar1":                        "write car1(time), and ; sigma ~ visit for the unequal variances",
	"cs cosy homcs corCompSymm":          "write (1 | id), which gives compound symmetry with a positive correlation",
	"csh":                                "it is not supported; the nearest is (1 | id) with ; sigma ~ visit",
	"us unstr corSymm toep toeph ad adh": "this residual covariance is not supported; the nearest are (time | id) and car1(time)",
	"diag":                               "write (time || id)",
	"varIdent":                           "write ; sigma ~ group",
	"frailty cluster gr":                 "write (1 | id)",
	"SSlogis":                            "write logistic(t, top, start, rate); top + start + rate ~ (1 | id)",
	"SSfol":                              "write oral(t, dose, lke, lka, lcl); lke + lka + lcl ~ (1 | id)",
	"ma arma corARMA varPower varExp":    "it is not supported",
	"mo me mi mm mvbind strata":          "it is not supported",
})

func byName(byNames map[string]string) map[string]string {
	advice := map[string]string{}
	for names, text := range byNames {
		for name := range strings.FieldsSeq(names) {
			advice[name] = text
		}
	}
	return advice
}
