# The example of a report on hybrid fault tolerance in MPLS, rebuilt from its text. The working path
# is 1-3-5-7-9-11, and the alternative 1-2-4-6-8-10-11.
routers:
  "1": {position: [0, 0]}
  "2": {position: [0.3, 1]}
  "3": {position: [1, 0]}
  "4": {position: [1, 1]}
  "5": {position: [2, 0]}
  "6": {position: [2, 1]}
  "7": {position: [3, 0]}
  "8": {position: [3, 1]}
  "9": {position: [4, 0]}
  "10": {position: [4, 1]}
  "11": {position: [5, 0]}
  "12": {position: [0.3, -1]}
  "13": {position: [1.5, -1]}
  "14": {position: [3, -1]}
  "15": {position: [4, -1]}
  "16": {position: [5, -1]}
links:
  - {ends: ["1", "3"]}
  - {ends: ["3", "5"]}
  - {ends: ["5", "7"]}
  - {ends: ["7", "9"]}
  - {ends: ["9", "11"]}
  - {ends: ["1", "2"]}
  - {ends: ["2", "4"]}
  - {ends: ["4", "6"]}
  - {ends: ["6", "8"]}
  - {ends: ["8", "10"]}
  - {ends: ["10", "11"]}
  - {ends: ["3", "4"]}
  - {ends: ["5", "6"]}
  - {ends: ["7", "8"]}
  - {ends: ["9", "10"]}
  - {ends: ["7", "14"]}
  - {ends: ["9", "15"]}
  - {ends: ["11", "16"]}
  - {ends: ["1", "12"]}
  - {ends: ["12", "13"]}
  - {ends: ["3", "13"]}
  - {ends: ["5", "13"]}
  - {ends: ["13", "14"]}
  - {ends: ["14", "15"]}
  - {ends: ["15", "16"]}
demands:
  - {from: "1", to: "11"}
