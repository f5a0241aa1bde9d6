-- Begins every script, and finds the cache's epoch. Slots of another epoch count as empty.
-- KEYS[1] is the head and KEYS[2] the log. ARGV[1] is the server that took the caller's last write, or '', and ARGV[2]
-- is how many microseconds ago that was. Every reply ends with this server's id, or with false if that is ARGV[1].
local call, try, head, log = redis.call, redis.pcall, KEYS[1], KEYS[2]
local state = try('HMGET', head, 'server', 'epoch', 'first', 'extra', 'awaited', 'sweep')
local server, epoch = state[1], state[2]

-- Microseconds since 1970, as 16 digits.
local function now()
  local time = redis.call('TIME')
  return string.format('%s%06d', time[1], time[2])
end

-- A full server refuses only a script's first write, and no deletion.
local function ignoreMemoryLimit()
  redis.call('HDEL', KEYS[1], '')
end

local function dropAll()
  redis.call('UNLINK', KEYS[1], KEYS[2])
  redis.pcall('PUBLISH', KEYS[1], '')
end

-- ARGV[2] is '' for a write that shows no entry to its caller. If that goes into a dead epoch, nobody ever reads it.
if ARGV[2] ~= '' or server ~= ARGV[1] then
  local info = try('INFO', 'replication')
  if type(info) ~= 'string' then
    return {err = 'NOPERM scripts must be allowed to call INFO, by which they notice a restart or a failover'}
  end
  if not string.find(info, 'role:master', 1, true) then
    return {err = 'READONLY this server is a replica, and the tier needs the master'}
  end
  -- A server draws a new replication id whenever it starts or is promoted.
  local _, label = string.find(info, 'master_replid:', 1, true)
  server = string.sub(info, label + 1, label + 40)
  -- If the caller wrote to a deposed master after this epoch had begun, the epoch lacks that write.
  if epoch and (server ~= state[1] or (ARGV[1] ~= server and ARGV[1] ~= '' and now() - epoch > (tonumber(ARGV[2]) or 0))) then
    dropAll()
    epoch = false
  end
end
local first = epoch and tonumber(state[3])
local newServer = server ~= ARGV[1] and server
