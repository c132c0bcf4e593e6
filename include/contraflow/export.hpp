#pragma once

#define CONTRAFLOW_API __attribute__((visibility("default")))
