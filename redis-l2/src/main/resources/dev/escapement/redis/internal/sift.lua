-- Gives those of the slots KEYS[3...] that are of this epoch, and deletes the others.
local reply = {}
for index = 3, #KEYS do
  if epoch and try('GETRANGE', KEYS[index], 0, 15) == epoch then
    reply[#reply + 1] = KEYS[index]
  else
    call('UNLINK', KEYS[index])
  end
end
reply[#reply + 1] = newServer
return reply
