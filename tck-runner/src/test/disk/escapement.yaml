# Keeps one entry of each cache on the heap, and the others on a disk.
defaults:
  maximumSize: 1
  disk: { directory: target/tck-disk, size: 1MB }

# That test expects the very objects of three entries.
templates:
  - { match: "*StoreByReferenceTest", maximumSize: 3 }
# Two managers have this cache at once, and cannot share its folder.
  - { match: SampleCache, disk: none, offHeap: 1MB }
