-- Gives the log's last sequence, or -1. If that is below ARGV[3], or ARGV[5] is true, the next record is published,
-- unless the caller ARGV[4] writes that itself and nobody else waits. A new epoch is always published.
local length = first and try('LLEN', log)
local last = type(length) == 'number' and length > 0 and first + length - 1 or -1
if epoch and (last < tonumber(ARGV[3]) or ARGV[5] == 'true') and state[5] ~= ARGV[4] then
  ignoreMemoryLimit()
  call('HSET', head, 'awaited', state[5] and '*' or ARGV[4])
end
return {last, newServer}
