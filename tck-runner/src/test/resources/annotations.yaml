createOnDemand: true
