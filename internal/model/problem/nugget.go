package problem

import "fmt"

// checkNugget refuses rows that would drive a nugget to zero. Each row that repeats another's subject, time and
// response multiplies the likelihood by 1/nugget, which leaves no posterior unless other tied rows differ.
func (p *Problem) checkNugget() error {
	d := p.Design
	if d.Serial == nil || !d.Serial.Nugget {
		return nil
	}
	subjects := d.Subject()
	var repeated error
	for i, rows := range subjects.Members {
		firstAt := map[float64]int{}
		for _, row := range rows {
			first, isTied := firstAt[d.Times[row]]
			switch {
			case !isTied:
				firstAt[d.Times[row]] = row
			case d.Response.Values[row] != d.Response.Values[first]:
				return nil
			case repeated == nil:
				repeated = fmt.Errorf("rows %d and %d, of %s %s, have the same time and response, and no rows with tied times differ, "+
					"so the nugget would be zero; remove the duplicate records",
					d.Rows[first]+1, d.Rows[row]+1, subjects.Name, subjects.Subjects[i])
			}
		}
	}
	return repeated
}
