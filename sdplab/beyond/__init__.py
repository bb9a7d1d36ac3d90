"""Our own methods. None is from the paper, and none is trusted: certificates judge them all."""
