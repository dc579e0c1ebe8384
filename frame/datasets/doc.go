// Package datasets embeds public longitudinal studies as gota frames, one row a
// visit. Each call returns a fresh copy. The data keep the licences of their
// sources, which each function names.
package datasets
