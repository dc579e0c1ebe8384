package formula

import "strings"

// foreign gives, for the functions of lme4, brms, nlme, glmmTMB, mmrm and survival, what to write in their place.
var foreign = byName(map[string]string{
	"as.factor as.character":      "write factor(x)",
	"as.numeric as.integer":       "write I(x)",
	"ordered":                     `write factor(x, levels = c("low", "high"))`,
	"C contr.sum contr.treatment": `write factor(x, contrasts = "sum"), or ref = for another reference level`,
	"interaction":                 "write a:b",
	"te ti t2 gp pspline":         "write s(x), a penalised smooth of one variable",
	"rcs":                         "write ns(x, df = 4)",
	"ar ou corAR1 corCAR1 corExp": "write ar1(visit | id), or car1(time) for a correlation that decays with the gap in time",
	"hetar1":                      "write ar1h(visit | id)",
	"cosy homcs corCompSymm":      "write cs(visit | id)",
	"unstr corSymm":               "write us(visit | id)",
	"homtoep":                     "write toep(visit | id)",
	"diag":                        "write (time || id)",
	"varIdent":                    "write ; sigma ~ group",
	"varPower":                    "write ; log(sigma) ~ log(fitted), or the log of a column",
	"varExp":                      "write ; log(sigma) ~ fitted, or a column",
	"varFixed":                    "write y | precision(1/x)",
	"varConstProp":                "write ; sigma ~ combined()",
	"frailty cluster":             "write (1 | id)",
	"SSlogis":                     "write logistic(t, top, start, rate); top + start + rate ~ (1 | id)",
	"SSfol":                       "write oral(t, dose, lke, lka, lcl); lke + lka + lcl ~ (1 | id)",
	"ma arma corARMA":             "it is not supported",
	"mvbind":                      "give each further outcome its own formula in Model.With",
	"mo me mi mm strata":          "it is not supported",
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
