from pctsp_exact import Wait


class Patient:
    """Wait until the clock reaches `share` of OPT(t), then serve what is left."""

    def __init__(self, share=1):
        self.share = share
        self.touring = False

    def decide(self, view):
        if self.touring and not view.idle:
            return None  # keep the plan, whatever has been released
        self.touring = False
        start = self.share * view.opt()
        if view.time < start:
            return [Wait(start)]
        self.touring = True
        return view.follow(view.residual().route)
