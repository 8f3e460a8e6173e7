package com.example.util

import java.util.concurrent.locks.Lock

inline fun Lock.carelessly(action: () -> Unit) {
    lock()
    action()
    unlock()
}

inline fun leaking(lock: Lock, crossinline action: () -> Unit) = object : Runnable {
    override fun run() {
        action()
        lock.lock()
    }
}
