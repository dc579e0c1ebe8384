// Package workbench installs and starts what a Gibbous notebook needs: JupyterLab
// in a private virtual environment, the readers of statistics packages' files, the
// GoNB kernel with its tools, and a warm build cache. Each step leaves a stamp when it succeeds, so a rerun does only
// what is missing, and needs no network once all is there.
package workbench
