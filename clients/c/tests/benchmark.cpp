// Times the gate through its C++ wrapper. Standard input has symbols, one a line, that trade with bands around 100.00.
// It prints: milliseconds until the gate is ready; nanoseconds for a status, for an order check, and for the baseline
// of a hash look-up and a clock read; and how many allocations all of the statuses and order checks made.

#include <cstdio>
#include <iostream>
#include <random>
#include <unordered_map>

#include <haltline.hpp>

#include "allocations.h"

namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t QUESTIONS = 1'000'000;
constexpr std::size_t ROUNDS = 9;

// Nanoseconds for each question. Every answer must be yes, since a gate that is out of touch answers faster.
template <typename Ask> double time_each(const std::vector<const std::string *> &questions, Ask ask) {
    const auto started = Clock::now();
    const auto yeses = std::count_if(questions.begin(), questions.end(), [&](auto *symbol) { return ask(*symbol); });
    const std::chrono::duration<double, std::nano> took = Clock::now() - started;
    if (static_cast<std::size_t>(yeses) != questions.size()) throw std::runtime_error("some answers were no");
    return took.count() / static_cast<double>(questions.size());
}

double median(std::vector<double> times) {
    std::sort(times.begin(), times.end());
    return times[times.size() / 2];
}

void run(const char *address) {
    std::vector<std::string> symbols;
    std::unordered_map<std::string, haltline::Status> table;
    for (std::string symbol; std::getline(std::cin, symbol);) {
        symbols.push_back(symbol);
        table[symbol] = HALTLINE_STATUS_TRADING;
    }
    if (symbols.empty()) throw std::invalid_argument("standard input has no symbols");
    std::mt19937 random(1);
    std::uniform_int_distribution<std::size_t> index(0, symbols.size() - 1);
    std::vector<const std::string *> questions(QUESTIONS);
    std::generate(questions.begin(), questions.end(), [&] { return &symbols[index(random)]; });

    haltline::Options options;
    options.addresses = {address};
    if (const char *key = std::getenv("HALTLINE_KEY")) options.key = key;
    const auto started = Clock::now();
    const haltline::Gate gate(options);
    gate.wait_until_ready(std::chrono::seconds(60));
    const std::chrono::duration<double, std::milli> ready = Clock::now() - started;

    const auto status = [&](const std::string &symbol) { return gate.status(symbol) == HALTLINE_STATUS_TRADING; };
    const auto order = [&](const std::string &symbol) {
        const haltline::Price price{100'000'000};
        return gate.check_order(haltline::Order::limit(symbol, HALTLINE_SIDE_BUY, price)).may_execute;
    };
    const auto valid_until = Clock::now() + std::chrono::hours(1);
    const auto baseline = [&](const std::string &symbol) {
        return Clock::now() < valid_until && table.at(symbol) == HALTLINE_STATUS_TRADING;
    };

    std::vector<double> statuses(ROUNDS), orders(ROUNDS), baselines(ROUNDS);
    const std::size_t allocations_before = allocations;
    for (std::size_t round = 0; round < ROUNDS; ++round) {
        statuses[round] = time_each(questions, status);
        orders[round] = time_each(questions, order);
        baselines[round] = time_each(questions, baseline);
    }
    const std::size_t allocated = allocations - allocations_before;
    std::printf("%.1f %.1f %.1f %.1f %zu\n", ready.count(), median(statuses), median(orders), median(baselines),
                allocated);
}

} // namespace

int main(int argc, char **argv) {
    try {
        if (argc != 3) throw std::invalid_argument("usage: benchmark HTTP_URL GRPC_URL <SYMBOLS");
        run(argv[2]);
        return 0;
    } catch (const std::exception &error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
