-- Scans from the cursor ARGV[3] for the pattern ARGV[4]. It gives the next cursor and the slots of this epoch, and
-- deletes those of others. They all have the head's hash tag, and so are on this server.
local page = call('SCAN', ARGV[3], 'MATCH', ARGV[4], 'COUNT', 1000)
local reply = {page[1]}
for _, key in ipairs(page[2]) do
  if epoch and try('GETRANGE', key, 0, 15) == epoch then
    reply[#reply + 1] = key
  else
    call('UNLINK', key)
  end
end
reply[#reply + 1] = newServer
return reply
