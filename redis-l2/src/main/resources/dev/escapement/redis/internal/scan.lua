-- Scans from the cursor ARGV[3] for the pattern ARGV[4], and gives the next cursor and the names. As a script, it goes
-- to the server that has the head, and so all the slots. It touches none of them, since they are not among its KEYS.
local page = call('SCAN', ARGV[3], 'MATCH', ARGV[4], 'COUNT', 1000)
local reply = page[2]
table.insert(reply, 1, page[1])
reply[#reply + 1] = newServer
return reply
