-- Runs a batch. KEYS[3...] are the slots. ARGV[3] is the log's capacity, ARGV[4] the caller's id, and ARGV[5] has a
-- letter for each slot, a capital for a condition. ARGV[6] is the time after which the batch is not to run, or ''.
-- ARGV[7] is not '' if a full server is to take the batch too. Steps after the first ARGV[8] are left out once 4 MiB
-- have been found. Then follow each step's arguments, and last the log record, if any.
--   r  read              w  set: value, ttl           d  delete
--   n  expect empty      a  set if empty: value, ttl
--   e  expect: bytes     c  swap: bytes, value, ttl   x  delete if equal: bytes
-- The reply has what each slot held, with 1 for the expected bytes and 0 for a step that was left out. Then come 1 if the epoch
-- is yet to be swept, the time if there is a deadline, and the record's sequence.
-- For a batch that is late, it has the time alone.
local R, W, D, A, E, C, X = 114, 119, 100, 97, 101, 99, 120
local kinds = ARGV[5]
local arrival = ARGV[6] ~= '' and tonumber(now())
if arrival and arrival > tonumber(ARGV[6]) then
  return {arrival, newServer}
end

local function beginEpoch(id)
  dropAll()
  state[6] = false
  local time = now()
  redis.call('HSET', KEYS[1], 'server', id, 'epoch', time)
  return time
end

if ARGV[7] ~= '' then
  ignoreMemoryLimit()
end
local reply, argument, held, wrote, room = {false, false, false, false}, 9, true, false, 4194304
for step = 1, #kinds do
  local key, kind = KEYS[step + 2], string.byte(kinds, step)
  local condition = kind < A
  kind = condition and kind + 32 or kind
  local expected, value, ttl, found = false, false, false, false
  if kind == E or kind == C or kind == X then
    expected, argument = ARGV[argument], argument + 1
  end
  if kind == W or kind == A or kind == C then
    value, ttl, argument = ARGV[argument], ARGV[argument + 1], argument + 2
  end
  local blind = kind == W or kind == D
  if room <= 0 and step > tonumber(ARGV[8]) then
    found = 0
  elseif epoch and not blind then
    local stored = try('GET', key)
    if expected and stored == epoch .. expected then
      found = expected
    elseif type(stored) == 'string' and string.sub(stored, 1, 16) == epoch then
      found, room = string.sub(stored, 17), room - #stored
    end
  end
  if found ~= 0 and (blind or kind == R or found == expected) and (held or condition) then
    if value then
      epoch, wrote = epoch or beginEpoch(server), true
      if ttl == '' then
        call('SET', key, epoch .. value)
      else
        call('SET', key, epoch .. value, 'PX', ttl)
      end
    elseif kind == D or kind == X then
      call('DEL', key)
      wrote = true
    end
  elseif condition and not (value and found == value) then
    held = false
  end
  reply[step] = found and found == expected and 1 or found
end

local record, sequence = held and ARGV[argument], false
if record then
  epoch = epoch or beginEpoch(server)
  if not wrote then
    ignoreMemoryLimit()
  end
  local length = try('RPUSH', log, record)
  if type(length) ~= 'number' then
    call('DEL', log)
    length = call('RPUSH', log, record)
  end
  -- A record counts as one more for each 256 bytes, and `extra` is the sum of those.
  local extra, changed = tonumber(state[4]) or 0, false
  if length == 1 or not first then
    -- A log that replaces a lost one goes on from the time, and so repeats no sequence.
    first, extra, changed = tonumber(now()), 0, true
  end
  if #record >= 256 then
    extra, changed = extra + math.floor(#record / 256), true
  end
  sequence = first + length - 1
  local capacity = tonumber(ARGV[3])
  if length + extra > capacity then
    local goal = capacity - math.min(64, math.floor(capacity / 64))
    while extra > 0 and length > 1 and length + extra > goal do
      first, length, extra = first + 1, length - 1, extra - math.floor(#call('LPOP', log) / 256)
    end
    if length > goal then
      call('LTRIM', log, length - goal, -1)
      first = first + length - goal
    end
    changed = true
  end
  if changed then
    call('HSET', head, 'first', string.format('%.0f', first), 'extra', extra)
  end
  if state[5] and state[5] ~= ARGV[4] then
    call('HDEL', head, 'awaited')
    try('PUBLISH', head, '')
  end
end
local unswept = epoch and state[6] ~= 'done' and 1 or false
reply[#kinds + 1], reply[#kinds + 2], reply[#kinds + 3], reply[#kinds + 4] = unswept, arrival, sequence, newServer
return reply
