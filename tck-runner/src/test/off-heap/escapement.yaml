# Keeps one entry of each cache on the heap, and the others outside it.
defaults: { maximumSize: 1, offHeap: 1MB }

# That test expects the very objects of three entries.
templates:
  - { match: "*StoreByReferenceTest", maximumSize: 3 }
