-- Gives up to ARGV[4] records of the log, from the sequence ARGV[3].
local records = {}
local index = first and tonumber(ARGV[3]) - first
if index and index >= 0 and index < 2 ^ 31 then
  records = try('LRANGE', log, index, index + tonumber(ARGV[4]) - 1)
  records.err = nil
end
records[#records + 1] = newServer
return records
