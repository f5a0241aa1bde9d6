-- Lets one caller at a time, ARGV[3], free the slots of earlier epochs. ARGV[4] is the cursor that its last page has
-- given, or ''. The reply is the cursor to go on from, 'done', or 'busy' if another caller has worked within 5 s.
local cursor = state[6] or '0'
if not epoch or cursor == 'done' then
  return {'done', newServer}
end
local last, time = call('HMGET', head, 'sweeper', 'swept'), now()
if last[1] ~= ARGV[3] then
  if math.abs(time - (tonumber(last[2]) or 0)) < 5e6 then
    return {'busy', newServer}
  end
elseif ARGV[4] ~= '' then
  cursor = ARGV[4] == '0' and 'done' or ARGV[4]
end
ignoreMemoryLimit()
call('HSET', head, 'sweep', cursor, 'sweeper', ARGV[3], 'swept', time)
return {cursor, newServer}
