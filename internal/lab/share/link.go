package share

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// nextSteps says how to publish the repository, and gives its link if it has a remote.
func (r repository) nextSteps(ctx context.Context) string {
	const commit = "  git add -A\n  git commit -m \"Share on Binder\"\n"
	listed, _ := r.git(ctx, "remote") // none is no error
	remotes := strings.Fields(listed)
	if len(remotes) == 0 {
		return "Make an empty one on GitHub or GitLab. Then, in the folder:\n\n" + commit +
			"  git remote add origin ITS_ADDRESS\n  git push -u origin HEAD\n\nRun gibbous share again for the link.\n"
	}
	remote := remotes[max(0, slices.Index(remotes, "origin"))]
	address, _ := r.git(ctx, "remote", "get-url", remote)
	branch, _ := r.git(ctx, "branch", "--show-current")
	link, ok := launchLink(address, cmp.Or(branch, "HEAD"), r.notebooks[0])
	if !ok {
		return fmt.Sprintf("The remote %s is not on the web. Point it at a public host, and run gibbous share again for the link.\n", remote)
	}
	return fmt.Sprintf("In the folder:\n\n%s  git push -u %s HEAD\n\nThen this launches it:\n\n  %s\n\nAnd this is the badge for a README:\n\n  [![Binder](https://mybinder.org/badge_logo.svg)](%[3]s)\n",
		commit, remote, link)
}

// scp matches an address like git@host:owner/name.
var scp = regexp.MustCompile(`^([^/:]+):([^/].*)$`)

// launchLink leaves out any user name or token that the remote's address has.
func launchLink(address, branch, notebook string) (link string, ok bool) {
	remote, err := url.Parse(scp.ReplaceAllString(address, "ssh://$1/$2"))
	if err != nil || remote.Hostname() == "" {
		return "", false
	}
	public := url.URL{Scheme: remote.Scheme, Host: remote.Host, Path: remote.Path}
	if !strings.HasPrefix(remote.Scheme, "http") {
		public.Scheme, public.Host = "https", remote.Hostname()
	}
	name := strings.TrimSuffix(strings.Trim(remote.Path, "/"), ".git")
	spec := cmp.Or(map[string]string{"github.com": "gh/" + name, "gitlab.com": "gl/" + url.QueryEscape(name)}[strings.ToLower(remote.Hostname())],
		"git/"+url.QueryEscape(public.String()))
	inLab := url.URL{Path: "lab/tree/" + notebook}
	return fmt.Sprintf("https://mybinder.org/v2/%s/%s?urlpath=%s", spec, url.QueryEscape(branch), url.QueryEscape(inLab.EscapedPath())), true
}
