createOnDemand: true
defaults:
  expireAfterWrite: 0s
