package frame

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// namings are the ways to name a column by a stub and a time, in the order in which they are tried.
// STUB stands for the stub, and the groups hold the time.
var namings = []string{
	`^STUB(?:[_. ](.+)|(\d+(?:\.\d+)?))$`,         // cd4_2, cd42
	`^STUB(\d+(?:\.\d+)?[_ ]?\pL+)$`,              // BDI2m
	`^(?:(.+)[_. ]|(\pL*\d+(?:\.\d+)?\pL?))STUB$`, // wk2_cd4, t2score
}

// bareTime is the naming of a file that has one measure, and only its times in the header.
const bareTime = `^(-?\d+(?:\.\d+)?)$`

// matchStubs returns the stub and the time of each name that has them. The longest stub wins.
func matchStubs(names, stubs []string) (map[string][2]string, error) {
	ways := namings
	if len(stubs) == 1 {
		ways = append(slices.Clip(ways), bareTime)
	}
	matches := map[string][2]string{}
	longestFirst := slices.SortedStableFunc(slices.Values(stubs), func(a, b string) int { return len(b) - len(a) })
	for _, way := range ways {
		for _, stub := range longestFirst {
			if !hasStub(matches, stub) {
				addMatches(matches, names, stub, way)
			}
		}
	}
	return matches, checkDigits(names, matches)
}

func hasStub(matches map[string][2]string, stub string) bool {
	for _, at := range matches {
		if at[0] == stub {
			return true
		}
	}
	return false
}

// addMatches gives a stub those names not yet taken that follow one naming.
func addMatches(matches map[string][2]string, names []string, stub, naming string) {
	pattern, err := regexp.Compile(strings.Replace(naming, "STUB", regexp.QuoteMeta(stub), 1))
	if err != nil { // the stub is not UTF-8, so no column has it
		return
	}
	for _, name := range names {
		_, taken := matches[name]
		if groups := pattern.FindStringSubmatch(name); groups != nil && !taken {
			matches[name] = [2]string{stub, strings.Join(groups[1:], "")}
		}
	}
}

// checkDigits refuses a name such as Q13 beside Q1_1 and Q1_2, where it is more likely question 13 than wave 3.
func checkDigits(names []string, matches map[string][2]string) error {
	const digits = "0123456789"
	joined, separated := map[string]string{}, map[string]string{} // an example of each for a stub
	for _, name := range names {
		stub := matches[name][0]
		rest, starts := strings.CutPrefix(name, stub)
		if !starts || strings.TrimRight(stub, digits) == stub {
			continue
		}
		if strings.TrimLeft(rest, digits) != rest {
			joined[stub] = name
		} else {
			separated[stub] = name
		}
		if joined[stub] != "" && separated[stub] != "" {
			return fmt.Errorf("the column %q could be %s at time %s, or another variable, since %q has a separator; rename or drop it",
				joined[stub], stub, matches[joined[stub]][1], separated[stub])
		}
	}
	return nil
}
