-- Marks the cache as filled. A wipe during the refill removes the lease, and then this refuses.
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[2], ARGV[2])
return redis.call('DEL', KEYS[1])
