// Package formula turns lme4-style formulas into terms. It knows syntax and
// term algebra, and nothing of data: [Parse] scans, parses and expands.
package formula
