-- Ends the epoch, which empties every slot. A scan then frees them.
dropAll()
return {newServer}
