package peer

import (
	"slices"

	"github.com/coppice-project/coppice/core/internal/limits"
	"github.com/coppice-project/coppice/core/internal/tree"
	"github.com/coppice-project/coppice/core/internal/wire"
)

// loan is a gift whose thief reports to the donor, where the codes contract with their siblings.
// By the routes they would meet only at the collector, and a large swarm ends in more thefts than
// its line can carry. A loan only says when and where news goes: it completes nothing itself.
type loan struct {
	donor *link
	work  *tree.Work
}

func (p *Peer) borrow(donor *link, work *tree.Work) {
	if p.withholds() {
		p.loans = append(slices.Delete(p.loans, 0, max(len(p.loans)+1-limits.Loans, 0)), loan{donor, work})
	}
}

// repay settles the loans that are finished, the latest first, as it may lie inside an earlier one.
// News that cannot go to its donor stays withheld.
func (p *Peer) repay() {
	for i := len(p.loans) - 1; i >= 0; i-- {
		donor, work := p.loans[i].donor, p.loans[i].work
		news := p.withheld.Within(work)
		if news == nil {
			continue
		}
		if news = news.Merge(p.table.Within(work)); work.Below(news, p.target()) != nil {
			continue
		}
		p.loans = slices.Delete(p.loans, i, i+1)
		if all := donor.repayment.Merge(news); donor.is(wire.Working) && all.Splits() <= limits.WithheldSplits {
			donor.repayment, p.withheld = all, p.withheld.Minus(news)
			p.holdings++
		}
	}
}

func (p *Peer) hearRepayment(m *wire.Message) {
	if m.Repayment != nil {
		p.withhold(m.Repayment)
		p.repay()
	}
}
