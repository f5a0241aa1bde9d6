inspection: { showKeys: true, allowRemovals: true, jmx: true }
defaults: { audit: 5% }
caches:
  counters: { dependencies: false, audit: none }
  sampled: { audit: 0.5 }
  strict: { audit: strict }
