package statfile

import (
	"os"
	"path/filepath"
	"strings"
)

// CatalogBeside returns the path of the SAS catalog that has the value labels of a data set, or "".
// That is the one with the data set's name, or else formats.sas7bcat, or else the only one in the folder.
func CatalogBeside(path string) string {
	const extension = ".sas7bcat"
	dir := filepath.Dir(path)
	entries, _ := os.ReadDir(dir) // in a folder that cannot be listed, there is none to find
	catalogs := map[string]string{}
	for _, entry := range entries {
		stem, isCatalog := strings.CutSuffix(strings.ToLower(entry.Name()), extension)
		if isCatalog && !entry.IsDir() && !strings.HasPrefix(stem, ".") {
			catalogs[stem] = filepath.Join(dir, entry.Name())
		}
	}
	own := strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".gz")
	for _, stem := range []string{strings.TrimSuffix(own, filepath.Ext(own)), "formats"} {
		if catalog, found := catalogs[stem]; found {
			return catalog
		}
	}
	for _, catalog := range catalogs {
		if len(catalogs) == 1 {
			return catalog
		}
	}
	return ""
}
