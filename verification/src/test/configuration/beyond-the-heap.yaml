caches:
  large: { maximumSize: 100, offHeap: 1MB }
  lasting:
    disk: { directory: target/sample-disk, size: 2MB, persistent: true }
