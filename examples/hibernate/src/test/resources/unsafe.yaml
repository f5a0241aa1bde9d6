templates: [{ match: default-update-timestamps-region, maximumSize: 1 }]
