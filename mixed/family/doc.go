// Package family names the distributions of a model's response and of its random
// effects. Both are plain data; a model checks them when it is fitted.
package family
