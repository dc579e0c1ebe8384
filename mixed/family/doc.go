// Package family names the distribution of a model's response. A [Family] is
// plain data; a model checks it when it is fitted.
package family
