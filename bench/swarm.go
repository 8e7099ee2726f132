package main

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

var linkPattern = regexp.MustCompile(`(http://\S+)\s`)

// swarm is a job shared on loopback by a host that computes nothing, and the peers that joined it.
type swarm struct {
	*bench
	host  *process
	link  string
	peers []*process
}

func (b *bench) share(args ...string) (*swarm, error) {
	host, err := b.start(patience, coppice,
		append([]string{"solve", "--json", "--threads", "0", "--share", "--listen", "127.0.0.1:0"}, args...)...)
	if err != nil {
		return nil, err
	}
	for {
		if match := linkPattern.FindStringSubmatch(host.stderr.String()); match != nil {
			return &swarm{bench: b, host: host, link: match[1]}, nil
		}
		select {
		case <-host.done:
			return nil, fmt.Errorf("%s was not shared: %s", args[0], lastLine(host.ended.stderr))
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func (s *swarm) join(args ...string) (*process, error) {
	peer, err := s.start(patience, coppice, append([]string{"join", s.link, "--json"}, args...)...)
	if err == nil {
		s.peers = append(s.peers, peer)
	}
	return peer, err
}

func (s *swarm) close() {
	for _, p := range append(s.peers, s.host) {
		p.kill()
	}
}

// teamwork sums up a job done by one-thread peers.
type teamwork struct {
	// host has the swarm's count of nodes, which takes in what killed peers had reported.
	host result
	// seconds is the longest search of any peer that saw the end, and nodes adds up their own counts.
	seconds, nodes float64
	// cpuSeconds adds up all the peers, the killed ones too.
	cpuSeconds float64
	killed     int
}

// team runs a job on one-thread peers. If every is not zero, that is how often the oldest is
// killed without warning and replaced.
func (b *bench) team(size int, every time.Duration, args ...string) (work teamwork, err error) {
	s, err := b.share(args...)
	if err != nil {
		return work, err
	}
	defer s.close()
	var turns <-chan time.Time
	if every > 0 {
		turns = time.Tick(every)
	}
	for running := true; running; {
		for len(s.peers)-work.killed < size {
			if _, err := s.join("--threads", "1"); err != nil {
				return work, err
			}
		}
		select {
		case <-turns:
			s.peers[work.killed].kill()
			work.killed++
		case <-s.peers[work.killed].done:
			running = false
		}
	}
	for i, peer := range s.peers {
		e := peer.wait()
		work.cpuSeconds += e.cpuSeconds()
		r, err := e.result()
		if err != nil && i == work.killed {
			return work, err
		}
		// A peer that was killed, or that came when the job was over, has no result.
		work.seconds, work.nodes = max(work.seconds, r.SearchSeconds), work.nodes+r.LocalNodes
		if strings.Contains(e.stderr, "relayed") {
			b.report.note("On %s a peer was relayed for a time, and not linked by WebRTC.", args[0])
		}
	}
	if work.host, err = s.host.wait().result(); err == nil && work.host.Status != "optimal" {
		err = work.host.expect("cutoff")
	}
	return work, err
}
