"""One small class for each way of answering "the signed root at theta"."""
