defaults: { maximumSize: 1 }
